"""Checks that orders agree with their services, and that no service has two outages at once."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from tollbook.orders.models import Order, Outage
from tollbook.orders.rules.history import replay
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import TermBook


def problems() -> Iterator[str]:
    yield from _orders()
    outages = Outage.objects.select_related("service__account__tariff").order_by("service_id", "start")
    for earlier, later in pairwise(outages):
        if earlier.service_id == later.service_id and (earlier.end is None or earlier.end > later.start):
            yield f"The {later.kind} of {later} overlaps the one before it."


def _orders() -> Iterator[str]:
    terms = {tariff.pk: TermBook(tariff) for tariff in Tariff.objects.prefetch_related("terms")}
    for order in Order.objects.select_related("account", "element", "end_office", "service").prefetch_related(
        "events"
    ):
        day = order.applied or date.max
        events = [event.fact() for event in order.events.all()]
        history = replay(order.facts(), events, terms[order.account.tariff_id].on(day), on=day)
        yield from (f"Order {order}: {fault}" for fault in history.faults)
        service = getattr(order, "service", None)
        if history.starts and service is None:
            yield f"Order {order} is ready but has no service."
        elif service and not history.starts:
            yield f"Order {order} has a service but no ready notice."
        elif service and history.starts and service.starts != history.starts:
            stored, ordered = spelled(service.starts), spelled(history.starts)
            yield f"Service {service} starts on {stored}, but its order says {ordered}."
