from datetime import date

from django.db.models import Q

from tollbook.orders import operations
from tollbook.orders.models import Order
from tollbook.orders.rules.steps import OPEN, State


def daily(today: date) -> None:
    """Mark orders that have lapsed or gone into service. Bills do not wait for this: they replay the events."""
    moved = Q(state__in=OPEN, lapses__lte=today) | Q(state=State.READY, service_date__lte=today)
    for order in Order.objects.filter(moved).select_related("account__tariff", "element"):
        operations.refresh(order=order)
