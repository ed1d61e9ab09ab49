"""The task that takes one delivery as far as it can go."""

from django.conf import settings
from django.core.mail import EmailMessage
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
        except Exception as error:
            problem = cause_of(error)
            state, text = State.WAITING, f"Will try again. {problem}"
        _record(delivery, state, text, problem)


def _attempt(delivery: Delivery) -> tuple[str, str, str]:
    """The new state, a sentence for the log, and what is wrong."""
    invoice = delivery.invoice
    if invoice and (cause := draw(invoice)):
        raise Refused(f"The PDF could not be stored. {cause}")
    if delivery.letter:
        messages.pdf_of(delivery)  # so that one for paper also shows the books as they are now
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
    return _send(delivery, message)


def _send(delivery: Delivery, message: EmailMessage) -> tuple[str, str, str]:
    """To those whom no earlier try has settled. Adds to `delivery.settled`."""
    pending = [address for address in dict.fromkeys(message.to) if address not in delivery.settled]
    try:
        answers = transport.send_to(message, pending) if pending else transport.Answers()
    except transport.Rejected as error:
        answers = transport.Answers(refused=dict.fromkeys(pending, str(error)))
    for address in answers.accepted:
        delivery.settled[address] = [State.SENT, ""]
    for address, why in answers.refused.items():
        delivery.settled[address] = [State.FAILED, why]
    for address in answers.unconfirmed:
        why = f"The mail server did not say whether it took the message for {address}."
        delivery.settled[address] = [State.UNCONFIRMED, why]
    causes = [why for _, why in delivery.settled.values() if why] + list(answers.deferred.values())
    problem = " ".join(dict.fromkeys(causes))
    sent = f"Sent to {', '.join(answers.accepted)}. " if answers.accepted else ""
    if answers.deferred:
        return State.WAITING, f"{sent}Will try again. {problem}", problem
    ends = {end for end, _ in delivery.settled.values()}
    state = next(end for end in (State.UNCONFIRMED, State.SENT, State.FAILED) if end in ends)
    return state, f"{sent}{problem}".strip() or "No address is left to try.", problem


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
    if state != State.WAITING or problem != delivery.problem or tried.settled != delivery.settled:
        delivery.events.create(text=text)
    (log.warning if problem else log.info)("%s: %s", delivery, text)
    if delivery.resends != tried.resends or delivery.state != State.WAITING:
        return  # staff acted meanwhile, and their word stands
    if any(end == State.SENT for end, _ in tried.settled.values()):
        mark_sent(delivery, on=tried.account.tariff.today())
    delivery.state, delivery.problem, delivery.settled = state, problem, tried.settled
    delivery.save()
