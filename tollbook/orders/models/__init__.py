from tollbook.orders.models.charges import BnaOrder, OneTimeCharge
from tollbook.orders.models.commitments import Assignment, SpecialConstruction
from tollbook.orders.models.events import OrderEvent
from tollbook.orders.models.orders import Order
from tollbook.orders.models.outages import Outage
from tollbook.orders.models.services import Disconnect, Service
from tollbook.orders.models.taxes import Tax, TaxExemption

__all__ = [
    "Assignment", "BnaOrder", "Disconnect", "OneTimeCharge", "Order", "OrderEvent",
    "Outage", "Service", "SpecialConstruction", "Tax", "TaxExemption",
]  # fmt: skip
