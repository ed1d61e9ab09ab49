"""What customers send in. Accepting one calls the console's own operation, with the day that it was sent."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django.core.files.storage import default_storage
from django.db import models, transaction
from django.utils import timezone

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account, Factor
from tollbook.comparisons import operations as comparisons
from tollbook.comparisons.models import Comparison
from tollbook.core import actor, audit
from tollbook.core.errors import Refused
from tollbook.orders import operations as orders
from tollbook.orders.models import Order
from tollbook.portal import limits
from tollbook.portal.models import PortalUser, Submission
from tollbook.receivables import operations as receivables
from tollbook.receivables.models import Dispute, DisputeNote

Kind, State = Submission.Kind, Submission.State
RIGHT_TO_DECIDE: dict[str, str] = {
    Kind.DISPUTE: "receivables.add_dispute",
    Kind.FACTOR: "accounts.add_factor",
    Kind.ORDER: "orders.add_order",
}


@transaction.atomic
def submit(
    *,
    person: PortalUser,
    kind: str,
    account: Account,
    summary: str,
    details: dict[str, Any],
    shown: list[tuple[str, str]],
    files: Sequence[Any] = (),
    comparison: Comparison | None = None,
) -> Submission:
    """It is tried first, so that the customer hears at once of any rule that it breaks."""
    lock_accounts(account)
    limits.check_submissions(person.customer)
    submission = Submission(
        kind=kind,
        customer=person.customer,
        account=account,
        sent_by=person,
        day=account.tariff.today(),
        summary=summary[:300],
        details=details,
        shown=shown,
        comparison=comparison,
    )
    waiting = person.customer.submissions.filter(state=State.WAITING, kind=kind, account=account)
    if any(other.details == details for other in waiting):
        raise Refused("This has been sent already, and is waiting for the billing office.")
    with transaction.atomic():
        _ENTER[kind](submission, **({"name": uuid4().hex} if kind == Kind.ORDER else {}))
        transaction.set_rollback(True)
    submission.save()
    for file in files:
        submission.attachments.create(
            name=file.name[-255:], path=default_storage.save(f"disputes/{uuid4().hex}", file)
        )
    audit.note(submission, "Sent from the portal.")
    return submission


@transaction.atomic
def accept(*, submission: Submission, **answers: str) -> Any:
    """An order needs its `name`, and may be given a `trunk_group_name`."""
    submission = _waiting(submission)
    if submission.kind != Kind.DISPUTE and submission.account.customer_id != submission.customer_id:
        raise Refused(f"{submission.account} is no longer {submission.customer}'s. Decline this.")
    record = _ENTER[submission.kind](submission, **answers)
    setattr(submission, submission.kind, record)
    if isinstance(record, Dispute):
        _add_evidence(submission, record)
    _decide(submission, State.ACCEPTED, "")
    return record


@transaction.atomic
def decline(*, submission: Submission, answer: str) -> None:
    _decide(_waiting(submission), State.DECLINED, answer)


def _waiting(submission: Submission) -> Submission:
    lock_accounts(submission.account_id)
    submission = Submission.objects.get(pk=submission.pk)
    if submission.state != State.WAITING:
        raise Refused(f"This was already {submission.state} by {submission.decided_by}.")
    return submission


def _decide(submission: Submission, state: str, answer: str) -> None:
    submission.state, submission.answer = state, answer
    submission.decided, submission.decided_by = timezone.now(), actor.current().name
    submission.save()
    audit.note(submission, f"{submission.get_state_display()}. {answer}".strip())


def _add_evidence(submission: Submission, dispute: Dispute) -> None:
    author = submission.sent_by.user.username
    for file in submission.attachments.all():
        DisputeNote(
            dispute=dispute, written=submission.sent, author=author, file_name=file.name, path=file.path
        ).store()
    if submission.comparison and not submission.comparison.dispute_id:
        comparisons.attach(comparison=submission.comparison, dispute=dispute)


def _dispute(submission: Submission) -> Dispute:
    details = submission.details
    invoice = submission.account.invoices.get(date=details["bill_date"])
    return receivables.open_dispute(
        account=submission.account,
        bill_date=invoice.date,
        reference=details["reference"],
        opened=submission.day,
        amount=Decimal(details["amount"]),
        lines=list(invoice.lines.filter(position__in=details["lines"]).defer("steps", "facts")),
        reason=details["reason"],
    )


def _factor(submission: Submission) -> Factor:
    details = submission.details
    return Factor(
        account=submission.account,
        kind=details["kind"],
        percent=Decimal(details["percent"]),
        trunk_group_id=details["trunk_group_id"],
        reported=submission.day,
    ).store()


def _order(submission: Submission, **answers: str) -> Order:
    details = dict(submission.details)
    details["requested"] = details["requested"] and date.fromisoformat(details["requested"])
    order = Order(account=submission.account, applied=submission.day, **details, **answers)
    if missing := order.missing():
        raise Refused(f"The tariff also requires: {', '.join(missing)}.")
    return orders.save_order(order=order)


_ENTER: dict[str, Callable[..., models.Model]] = {
    Kind.DISPUTE: _dispute,
    Kind.FACTOR: _factor,
    Kind.ORDER: _order,
}
