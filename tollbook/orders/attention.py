from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from tollbook.core.todo import Attention
from tollbook.orders import queries
from tollbook.orders.models import Order
from tollbook.orders.rules.steps import State


def items(today: date) -> Iterator[Attention]:
    yield _item(
        "order",
        "state__exact=incomplete",
        "Incomplete orders",
        Order.objects.filter(state=State.INCOMPLETE).count(),
        "They have no application date until the missing details come.",
    )
    yield _item(
        "order",
        "needs=late",
        "Orders past their service date",
        queries.late_orders(today).count(),
        "Record the ready notice, or a new date.",
    )
    yield _item(
        "order",
        "needs=lapsing",
        "Orders that will lapse",
        queries.lapsing_orders(today).count(),
        "The customer asked for too late a date, so each is canceled unless it is ready first.",
    )
    yield _item(
        "service",
        "show=unrouted",
        "Trunks with no trunk group",
        queries.trunks_without_group().count(),
        "Give the order its end office, or their calls cannot be billed.",
    )
    levels = list(queries.open_outages().values_list("service__tsp_level", flat=True))
    priority = sum(level is not None for level in levels)
    detail = (
        f"{priority} with TSP priority, to be restored first."
        if priority
        else "Each is credited once its end is entered."
    )
    yield _item(
        "outage", "needs=restoring", "Services that are down", len(levels), detail, urgent=bool(priority)
    )
    yield _item(
        "outage",
        "needs=amount",
        "Outage credits to decide",
        len(queries.outages_awaiting_amount()),
        "Their tariff gives no formula.",
    )


def _item(model: str, query: str, title: str, count: int, detail: str, *, urgent: bool = False) -> Attention:
    url = f"{reverse(f'admin:orders_{model}_changelist')}?{query}"
    return Attention(
        title=title, count=count, url=url, permission=f"orders.change_{model}", detail=detail, urgent=urgent
    )
