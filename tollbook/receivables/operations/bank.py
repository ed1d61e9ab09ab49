from datetime import date
from decimal import Decimal
from itertools import count

from django.db import transaction

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.receivables.models import BankItem, Payment
from tollbook.receivables.operations.money import return_payment

State = BankItem.State


@transaction.atomic
def apply_credit(
    *, item: BankItem, account: Account, amount: Decimal, bill_date: date | None = None
) -> Payment:
    """Make a payment of all or part of a credit. It counts from the bank's date, not from today."""
    _claim(item, State.WAITING)
    if item.is_return:
        raise Refused("This is a return, not a credit.")
    name = " ".join(item.reference.split())[:80] or f"Bank {item.pk}"
    names = (name if n == 1 else f"{name}/{n}" for n in count(1))
    return Payment(
        account=account,
        reference=next(
            name for name in names if not account.payments.filter(reference__iexact=name).exists()
        ),
        received=item.received,
        cleared=item.cleared,
        amount=amount,
        bill_date=bill_date,
        method=item.method,
        bank_item=item,
    ).store()


@transaction.atomic
def apply_return(*, item: BankItem, original: BankItem | Payment) -> None:
    """Take back a credit with every payment made of it, or a payment that was entered by hand."""
    _claim(item, State.WAITING)
    if not item.is_return or original.amount != item.amount or original.returned:
        raise Refused("A return takes back a payment of the same amount that still stands.")
    if isinstance(original, BankItem):
        original.returned = item.received
        original.store()
    for payment in original.payments.filter(returned=None) if isinstance(original, BankItem) else [original]:
        return_payment(payment=payment, day=item.received)
    if isinstance(original, BankItem):
        settle(item=original)
    item.state, item.remark = State.APPLIED, f"Takes back the {original._meta.verbose_name} {original}"
    item.store()


@transaction.atomic
def set_aside(*, item: BankItem, reason: str) -> None:
    """What is left of it is not a customer's money, or is in the books already."""
    _claim(item, State.WAITING)
    item.state, item.remark = State.SET_ASIDE, reason
    item.store()


@transaction.atomic
def reopen(*, item: BankItem) -> None:
    _claim(item, State.SET_ASIDE)
    item.state, item.remark = State.WAITING, "It had been set aside."
    settle(item=item)


def settle(*, item: BankItem) -> None:
    """Bring a credit's state, and its place in the ledger, into line with the payments made of it."""
    if not item.is_return and item.state != State.SET_ASIDE:
        item.state = State.WAITING if item.unapplied() and not item.returned else State.APPLIED
    item.save()


def _claim(item: BankItem, state: str) -> None:
    """Two people cannot apply the same money."""
    item.refresh_from_db(from_queryset=BankItem.objects.select_for_update())
    if item.state != state:
        raise Refused(f"The bank's item of {item} is now {item.get_state_display().lower()}.")
