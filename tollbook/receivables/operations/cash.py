"""One check for several accounts, a day's checks, and a payment on the wrong account."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core import actor, audit, lookup
from tollbook.core.errors import Refused, problems_of
from tollbook.core.money import ZERO, dollars
from tollbook.core.named import operation
from tollbook.receivables import taking_back
from tollbook.receivables.allocation import spread
from tollbook.receivables.history import facts_of
from tollbook.receivables.models import CheckBatch, Payment, Receipt


def proposed_split(receipt: Receipt) -> dict[Account, Decimal]:
    """By what the customer's accounts owed on the day that it came. It must have no shares yet."""
    accounts = list(receipt.customer.accounts.order_by("ban"))
    facts = facts_of(Q(account__in=accounts))
    owed = {account.pk: facts[account.pk].on(receipt.received).allocate() for account in accounts}
    shares = spread(receipt.amount, owed, receipt.received)
    return {account: shares[account.pk] for account in accounts if account.pk in shares}


@transaction.atomic
def save_receipt(*, receipt: Receipt, split: Mapping[Account, Decimal] | None = None) -> Receipt:
    """With no `split`, it is proposed for a new receipt or one whose day or amount changed, and otherwise kept."""
    lock_accounts(*receipt.customer.accounts.all())
    before = receipt.stored()
    afresh = split is None and (before is None or receipt.differs(before, "customer", "received", "amount"))
    if afresh and before:
        Payment.objects.filter(receipt=receipt).delete()
    receipt.store()
    if afresh or split is not None:
        _apply(receipt, proposed_split(receipt) if split is None else split)
    return receipt


def _apply(receipt: Receipt, split: Mapping[Account, Decimal]) -> None:
    if (total := sum(split.values(), ZERO)) > receipt.amount:
        raise Refused(
            f"The shares come to {dollars(total)}, but only {dollars(receipt.amount)} was received."
        )
    stored = {payment.account_id: payment for payment in Payment.objects.filter(receipt=receipt)}
    for account_id in stored.keys() - {account.pk for account, share in split.items() if share}:
        stored.pop(account_id).delete()
    # Shares that shrink make room for those that grow.
    for account, share in sorted(
        split.items(), key=lambda s: s[1] - getattr(stored.get(s[0].pk), "amount", 0)
    ):
        if share:
            dates = {"received": receipt.received, "returned": receipt.returned}
            new = Payment(account=account, receipt=receipt, reference=receipt.reference, **dates)
            lookup.update(stored.get(account.pk, new), {"amount": share})
    receipt.refresh_from_db()


@transaction.atomic
def enter_checks(*, received: date, control_total: Decimal, checks: Sequence[Payment]) -> CheckBatch:
    """All of them or none. Each has its account, reference, amount and any bill."""
    if (total := sum((check.amount for check in checks), ZERO)) != control_total:
        gap = f"{dollars(abs(total - control_total))} {'over' if total > control_total else 'under'}"
        raise Refused(f"The checks come to {dollars(total)}, which is {gap} the control total.")
    lock_accounts(*(check.account for check in checks))
    batch = CheckBatch(
        received=received, control_total=control_total, entered_by=actor.current().name
    ).store()
    problems = []
    for check in checks:
        check.received, check.method, check.batch = received, Payment.Method.CHECK, batch
        try:
            check.store()
        except ValidationError as error:
            problems += [f"Check {check}: {problem}" for problem in problems_of(error)]
    if problems:
        raise Refused(*problems)
    return batch


@operation("payments.move", permission="receivables.change_payment")
@transaction.atomic
def move_payment(
    *, payment: Payment, account: Account, reason: str, bill_date: date | None = None
) -> Payment:
    """It counts on `account` from the day that it was received. The next bill of each account shows the move."""
    lock_accounts(payment.account, account)
    payment.refresh_from_db()
    left = payment.account
    if account == left:
        raise Refused(f"It is on {account} already.")
    if payment.receipt:
        raise Refused(f"This is a share of receipt {payment.receipt}. Change that receipt's split instead.")
    payment.account, payment.bill_date, payment.change_reason, payment.is_moving = (
        account,
        bill_date,
        reason,
        True,
    )
    payment.note = "\n".join(
        filter(None, [payment.note, f"Moved from {left} by {actor.current().name}: {reason}"])
    )
    payment.store()
    taking_back.post_for(left.pk)
    for each in (left, account):
        audit.note(
            each,
            f"Payment {payment.reference} of {dollars(payment.amount)} moved from {left} to {account}: {reason}",
        )
    return payment
