"""An order's story, for its page: every event, and under each day what it was charged."""

from dataclasses import dataclass
from datetime import date

from tollbook.core.money import dollars
from tollbook.orders.models import Order, OrderEvent
from tollbook.orders.rules.history import History
from tollbook.orders.rules.one_time import order_charge
from tollbook.orders.rules.schedule import Schedule, total
from tollbook.orders.rules.steps import Due, Step
from tollbook.tariffs.calendar import spelled


@dataclass(frozen=True)
class Entry:
    day: date
    title: str
    detail: str = ""
    charge: str = ""  # blank for an event


def timeline(order: Order, history: History, prices: Schedule) -> list[Entry]:
    entries = []
    if order.applied:
        asked = f"Asked for {spelled(order.requested)}." if order.requested else "Standard interval."
        entries.append(Entry(order.applied, "Received", asked))
    for event in sorted(order.events.all(), key=lambda event: event.fact().position):
        detail = [_details(event), history.remarks.get((event.date, event.event), ""), event.note]
        entries.append(Entry(event.date, event.get_event_display(), " ".join(filter(None, detail))))
    if history.lapsed and history.cancelled:
        entries.append(
            Entry(history.cancelled, "Lapsed", "Canceled, as the customer had asked for too late a date.")
        )
    if history.starts:
        entries.append(
            Entry(history.starts, "Service starts", "As agreed, or first used." if order.agreed_start else "")
        )
    entries += [charge_entry(history, due, prices) for due in history.dues]
    return sorted(entries, key=lambda entry: entry.day)


def charge_entry(history: History, due: Due, prices: Schedule) -> Entry:
    title = prices.names.get(due.element) or due.why
    owed = order_charge(history.order, due, prices)
    if due.waived:
        return Entry(due.day, title, f"Not charged: {due.waived}.", "none")
    if owed.held:
        return Entry(due.day, title, f"{owed.held[0].reason}.", "held")
    if not owed.charges:
        return Entry(due.day, title, f"Not made: {prices.tariff} prints no price for it.", "none")
    [line] = owed.charges
    return Entry(
        due.day,
        title,
        f"{line.arithmetic} ({line.citation})" if line.citation else line.arithmetic,
        dollars(total(owed)),
    )


def _details(event: OrderEvent) -> str:
    asked = event.event in (Step.CHANGE_DATE, Step.DESIGN_CHANGE, Step.CANCEL)
    parts = [
        asked and f"By the {event.by}{', spoken' if event.spoken else ''}.",
        event.new_date and f"For {spelled(event.new_date)}.",
        event.plant_test and f"Plant test {spelled(event.plant_test)}.",
        event.amount and f"{dollars(event.amount)}.",
    ]
    return " ".join(part for part in parts if isinstance(part, str))
