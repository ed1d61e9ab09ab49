"""A customer must have a bill some days before it is due (NY §2.IV.A.2(b))."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from tollbook.core import actor, audit
from tollbook.core.errors import Refused
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import DueExtension
from tollbook.runs.models import Delivery
from tollbook.tariffs.calendar import DAY, off_holidays, spelled
from tollbook.tariffs.queries import terms_on


def days_late(invoice: Invoice, *, sent: date) -> int:
    """How many of those days the customer lost."""
    terms = terms_on(invoice.account.tariff, invoice.date)
    needed = terms.bill_receipt_days
    # Days that would only reach a Saturday or a holiday move back, and give the customer nothing.
    if needed is None or invoice.balance <= 0 or off_holidays(sent + needed * DAY, terms) <= invoice.due:
        return 0
    return max(0, needed - (invoice.due - sent).days)


def flagged() -> QuerySet[Delivery]:
    """Bills that went out late, and about which staff have not decided."""
    return Delivery.objects.filter(days_late__gt=0, invoice__extension=None)


@transaction.atomic
def extend_due_date(delivery: Delivery) -> date:
    """By the days that were lost, with the delivery log as the proof."""
    _require_flag(delivery)
    assert delivery.invoice and delivery.sent
    proof = f"The delivery log shows that it was first sent on {spelled(delivery.sent)}."
    due = DueExtension(invoice=delivery.invoice, arrived=delivery.sent, proof=proof).store().due
    delivery.events.create(text=f"{actor.current().name} extended the due date to {spelled(due)}.")
    return due


@transaction.atomic
def keep_due_date(*, delivery: Delivery, reason: str) -> None:
    _require_flag(delivery)
    Delivery.objects.filter(pk=delivery.pk).update(days_late=0)
    delivery.events.create(text=f"{actor.current().name} kept the due date: {reason}")
    audit.note(delivery, f"Due date kept: {reason}")


def _require_flag(delivery: Delivery) -> None:
    if not flagged().filter(pk=delivery.pk).exists():
        raise Refused(f"{delivery} is not flagged as late.")
