"""Every write to orders, services, outages and one-time charges. The admin, the sheets and the schedule share them."""

from tollbook.orders.operations.charges import delete_charge, save_charge, save_outage, save_outages
from tollbook.orders.operations.orders import record_event, refresh, save_order, take_step, undo_last_event
from tollbook.orders.operations.services import (
    acknowledge_assignment,
    delete_disconnect,
    disconnect,
    disconnect_part,
    end_all,
    give_up,
    order_change,
    save_disconnect,
    save_service,
)

__all__ = [
    "acknowledge_assignment",
    "delete_charge",
    "delete_disconnect",
    "disconnect",
    "disconnect_part",
    "end_all",
    "give_up",
    "order_change",
    "record_event",
    "refresh",
    "save_charge",
    "save_disconnect",
    "save_order",
    "save_outage",
    "save_outages",
    "save_service",
    "take_step",
    "undo_last_event",
]  # fmt: skip
