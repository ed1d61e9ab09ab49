"""What the rest of the system and staff can do to a delivery."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from tollbook.accounts.models import Account, Contact
from tollbook.accounts.validators import validate_addresses
from tollbook.core import actor, audit
from tollbook.core.errors import Refused
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import Letter
from tollbook.runs.delivery.lateness import days_late
from tollbook.runs.models import Delivery
from tollbook.tariffs.calendar import spelled

State = Delivery.State
_MOST_CONTACTS = 5


def queue_bill(invoice: Invoice) -> None:
    subject = f"Bill {invoice} for account {invoice.account}"
    Delivery.objects.create(
        kind=Delivery.Kind.BILL, account=invoice.account, invoice=invoice, subject=subject
    )


def queue_letter(letter: Letter) -> None:
    """An order's confirmation goes to the customer's contacts for those, if it has any with an email address."""
    account, kinds = letter.account, Letter.Kind
    contacts = account.customer.contacts.filter(role=Contact.Role.CONFIRMATION).exclude(email="")
    Delivery.objects.create(
        kind=Delivery.Kind.REMINDER if letter.kind == kinds.REMINDER else Delivery.Kind.LETTER,
        account=account,
        letter=letter,
        subject=letter.title + ("" if letter.kind == kinds.CUSTOMER_STATEMENT else f" for account {account}"),
        resend_to=", ".join(c.email for c in contacts[:_MOST_CONTACTS])
        if letter.kind == kinds.CONFIRMATION
        else "",
    )


queue_reminder = queue_letter


def alert_staff(*, account: Account, subject: str, text: str) -> None:
    if settings.TOLLBOOK_STAFF_EMAIL:
        Delivery.objects.create(kind=Delivery.Kind.ALERT, account=account, subject=subject, text=text)


@transaction.atomic
def resend(*, delivery: Delivery, to: str = "") -> None:
    """Send it once more: to `to`, or else as the account now takes its bills."""
    validate_addresses(to)
    delivery = locked(delivery)
    delivery.resends += 1
    delivery.state, delivery.resend_to, delivery.problem, delivery.batch = State.WAITING, to, "", None
    delivery.tries, delivery.next_try, delivery.settled = 0, timezone.now(), {}
    delivery.save()
    delivery.events.create(text=f"{actor.current().name} asked to send it again{to and f' to {to}'}.")
    audit.note(delivery, f"Sent again{to and f' to {to}'}")


@transaction.atomic
def record_sent(*, delivery: Delivery, on: date, how: str) -> None:
    """It went out by other means than our mail server. `how` begins the log's sentence: "Mailed"."""
    delivery = locked(delivery)
    if on > delivery.account.tariff.today():
        raise Refused(f"{spelled(on)} has not come yet.")
    if delivery.invoice and on < delivery.invoice.date:
        raise Refused(f"Bill {delivery.invoice} is dated {spelled(delivery.invoice.date)}, after that day.")
    mark_sent(delivery, on=on)
    delivery.save()
    delivery.events.create(text=f"{how} on {spelled(on)}, as recorded by {actor.current().name}.")


def mark_sent(delivery: Delivery, *, on: date) -> None:
    """Only the first sending can be late."""
    if delivery.invoice and not delivery.sent:
        delivery.days_late = days_late(delivery.invoice, sent=on)
    if delivery.letter_id:
        Letter.objects.filter(pk=delivery.letter_id, sent=None).update(sent=timezone.now())
    delivery.state, delivery.sent, delivery.problem = State.SENT, delivery.sent or on, ""


def locked(delivery: Delivery) -> Delivery:
    return Delivery.objects.select_for_update().get(pk=delivery.pk)
