"""The task that takes one delivery as far as it can go."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from tollbook.accounts.models import Company
from tollbook.accounts.validators import split_addresses
from tollbook.core import locks
from tollbook.core.errors import Refused
from tollbook.runs.billing.issuing import draw
from tollbook.runs.delivery import messages, transport
from tollbook.runs.delivery.operations import locked, mark_sent
from tollbook.runs.failures import DATABASE_AWAY, cause_of, next_try
from tollbook.runs.logs import log
from tollbook.runs.models import Delivery

State = Delivery.State


def ready() -> list[int]:
    due = Delivery.objects.filter(state=State.WAITING, next_try__lte=timezone.now())
    return list(due.order_by("id").values_list("pk", flat=True))


def deliver(delivery_id: int) -> None:
    due = Delivery.objects.filter(pk=delivery_id, state=State.WAITING, next_try__lte=timezone.now())
    if not (account_id := due.values_list("account", flat=True).first()):
        return
    with locks.exclusive(f"deliveries of account {account_id}"):
        if not (delivery := due.select_related("account__tariff", "invoice").first()):
            return
        # Put off first, so that one which kills its worker does not hold up the rest.
        due.update(tries=delivery.tries + 1, next_try=next_try(delivery.tries + 1))
        try:
            state, text, problem = _attempt(delivery)
        except DATABASE_AWAY:
            raise
        except transport.Rejected as error:
            state, text, problem = State.FAILED, str(error), str(error)
        except Exception as error:
            problem = cause_of(error)
            state, text = State.WAITING, f"Will try again. {problem}"
        _record(delivery, state, text, problem)


def _attempt(delivery: Delivery) -> tuple[str, str, str]:
    """The new state, a sentence for the log, and what is wrong."""
    invoice = delivery.invoice
    if invoice and (cause := draw(invoice)):
        raise Refused(f"The PDF could not be stored. {cause}")
    if invoice and not (invoice.line_count or invoice.activity_count or invoice.balance or delivery.resends):
        return State.NOT_NEEDED, "Not mailed: the bill is empty and has no balance.", ""
    if not (recipients := _recipients(delivery)):
        if delivery.kind == Delivery.Kind.ALERT:
            return State.NOT_NEEDED, "Not mailed: staff have no address for alerts.", ""
        return State.PAPER, "Waits for the next paper batch.", ""
    company = Company.current()
    message = messages.compose(delivery, to=recipients, company=company)
    if company.is_demo or not settings.TOLLBOOK_MAIL_SERVER:
        why = "The demo sends no mail" if company.is_demo else "No mail server is set"
        path = transport.put_in_outbox(message, name=f"{delivery.pk:06}-{delivery.invoice or delivery.kind}")
        return State.FILED, f"Not sent. {why}, so the message is in {path}.", ""
    if not (settings.TOLLBOOK_MAIL_FROM or company.email):
        raise Refused("Mail has no sender. Enter the company's email address, or set TOLLBOOK_MAIL_FROM.")
    accepted, refusals = transport.send(message)
    return State.SENT, f"Sent to {', '.join(accepted)}. {refusals}".strip(), refusals


def _recipients(delivery: Delivery) -> list[str]:
    if delivery.resend_to:
        return split_addresses(delivery.resend_to)
    if delivery.kind == Delivery.Kind.ALERT:
        return split_addresses(settings.TOLLBOOK_STAFF_EMAIL)
    return delivery.account.recipients


@transaction.atomic
def _record(tried: Delivery, state: str, text: str, problem: str) -> None:
    delivery = locked(tried)
    # An outage is one line of the log, however many tries it lasts.
    if state != State.WAITING or problem != delivery.problem:
        delivery.events.create(text=text)
    (log.warning if problem else log.info)("%s: %s", delivery, text)
    if delivery.resends != tried.resends or delivery.state != State.WAITING:
        return  # staff acted meanwhile, and their word stands
    if state == State.SENT:
        mark_sent(delivery, on=tried.account.tariff.today())
    delivery.state, delivery.problem = state, problem
    delivery.save()
