"""Takes one wanted bill as far as it can go: issued, waiting for approval, or parked."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from tollbook.billing import operations, planning
from tollbook.core import actor, audit, locks
from tollbook.core.errors import Refused
from tollbook.invoices.documents import ensure_pdf
from tollbook.invoices.models import Invoice
from tollbook.runs.billing import review
from tollbook.runs.delivery.operations import alert_staff
from tollbook.runs.failures import DATABASE_AWAY, cause_of, next_try
from tollbook.runs.logs import log
from tollbook.runs.models import Outcome

State = Outcome.State
_MAX_CRASHES = 3


def bill_and_draw(outcome_id: int) -> None:
    """The schedule's task. A PDF that fails here is drawn again when the bill is delivered."""
    for invoice in bill(outcome_id):
        if cause := draw(invoice):
            log.warning("Bill %s has no PDF yet: %s", invoice, cause)


def bill(outcome_id: int) -> list[Invoice]:
    """Issue this bill, after any of the account's earlier ones that are still waiting."""
    target = Outcome.objects.unsettled().filter(pk=outcome_id).order_by("pk").first()
    if target is None:
        return []
    issued = []
    with locks.exclusive(f"account {target.account_id}"):
        due = Outcome.objects.filter(account=target.account_id, date__lte=target.date).workable()
        tried: list[int] = []
        while target.pk not in tried and (outcome := due.exclude(pk__in=tried).first()):
            tried.append(outcome.pk)
            with actor.acting(name=outcome.requested_by):
                issued.append(_try(outcome))
            if Outcome.objects.unsettled().filter(pk=outcome.pk).exists():
                break
    return [invoice for invoice in issued if invoice]


def draw(invoice: Invoice) -> str:
    """Store the bill's PDF. Returns the cause if that failed."""
    try:
        with locks.exclusive(f"PDFs of account {invoice.account_id}"):
            ensure_pdf(invoice)
    except DATABASE_AWAY:
        raise
    except Exception as error:
        return cause_of(error)
    return ""


@transaction.atomic
def approve(*, draft: Outcome, digest: str) -> Invoice | None:
    """Issue exactly the bill with this digest, or raise `FactsChanged`."""
    if not digest:
        raise operations.FactsChanged("The approval does not say which bill it is for.")
    if not Outcome.objects.filter(pk=draft.pk, state=State.REVIEW).exists():
        raise Refused(f"The bill of {draft} no longer waits for approval.")
    invoice = operations.issue(draft.account, draft.date, approved_digest=digest, time_to_pay=True)
    if invoice:
        audit.note(invoice, f"Approved. It had waited because: {draft.cause}")
    else:
        _record(draft, state=State.NOT_NEEDED, cause="")
    return invoice


def try_again(parked: Outcome) -> None:
    Outcome.objects.filter(pk=parked.pk, state=State.PARKED).update(next_try=timezone.now())


def _try(outcome: Outcome) -> Invoice | None:
    # A try is counted before it starts, so that an account which kills its worker is parked in the end.
    _record(outcome, tries=outcome.tries + 1, next_try=next_try(outcome.tries + 1))
    try:
        if outcome.state == State.WAITING and outcome.tries > _MAX_CRASHES:
            raise Refused(f"Billing was cut short {_MAX_CRASHES} times, perhaps for lack of memory.")
        return _issue_or_hold(outcome)
    except DATABASE_AWAY:
        raise
    except operations.FactsChanged:
        _record(outcome, tries=0)  # between review and issue: the next turn reviews it afresh
    except Exception as error:
        _park(outcome, cause_of(error))
    return None


def _issue_or_hold(outcome: Outcome) -> Invoice | None:
    account, day, digest = outcome.account, outcome.date, None
    if outcome.reviewed and day in planning.pending_dates(account, day):
        draft = planning.plan(account, day)
        if operations.is_needed(draft) and (reasons := review.reasons_to_wait(draft)):
            _record(outcome, state=State.REVIEW, cause="\n".join(reasons), total=draft.invoice.total, tries=0)
            log.info("%s waits for approval: %s", outcome, " ".join(reasons))
            return None
        digest = planning.digest(draft)
    if invoice := operations.issue(account, day, approved_digest=digest, time_to_pay=outcome.reviewed):
        log.info("Issued %s to %s: %s", invoice, outcome, invoice.total)
    elif other := account.invoices.filter(date=day).first():
        _record(outcome, state=State.ISSUED, invoice=other, total=other.total, cause="")
    else:
        _record(outcome, state=State.NOT_NEEDED, cause="")
    return invoice


@transaction.atomic
def _park(outcome: Outcome, cause: str) -> None:
    if cause != outcome.cause:
        alert_staff(account=outcome.account, subject=f"Account {outcome} is parked", text=cause)
    _record(outcome, state=State.PARKED, cause=cause)
    log.error("%s is parked: %s", outcome, cause)


def _record(outcome: Outcome, **values: Any) -> None:
    """Never overwrites the news that another process issued the bill."""
    Outcome.objects.filter(pk=outcome.pk, invoice=None).update(**values)
    for name, value in values.items():
        setattr(outcome, name, value)
