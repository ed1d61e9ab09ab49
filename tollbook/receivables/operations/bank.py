from datetime import date
from decimal import Decimal
from itertools import count

from django.db import transaction

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.receivables.models import BankFile, BankItem, Payment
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
        raise Refused("Choose a payment of the same amount that has not been returned.")
    if isinstance(original, BankItem):
        original.returned = item.received
        original.store()
    for payment in original.payments.filter(returned=None) if isinstance(original, BankItem) else [original]:
        return_payment(payment=payment, day=item.received)
    if isinstance(original, BankItem):
        settle(item=original)
    item.took_back = _key(original)
    item.state, item.remark = State.APPLIED, f"Takes back the {original._meta.verbose_name} {original}"
    item.store()


@transaction.atomic
def withdraw(*, item: BankItem, by: BankFile, reason: str) -> None:
    """The bank says that a credit or a return never was, so what it did is undone."""
    item.refresh_from_db(from_queryset=BankItem.objects.select_for_update())
    if item.is_return and item.state == State.APPLIED:
        _undo_return(item)
    for payment in item.payments.all():
        return_payment(payment=payment, day=item.received)
    for later in BankItem.objects.filter(took_back=_key(item)):
        later.state, later.took_back = State.WAITING, ""
        later.remark = f"The credit that it took back was withdrawn by {by}."
        later.store()
    for question in item.questioned_by.filter(state=State.WAITING):
        set_aside(item=question, reason=reason)
    item.returned = None if item.is_return else item.received
    item.state, item.remark, item.withdrawn_by, item.took_back = State.SET_ASIDE, reason, by, ""
    item.store()


def _undo_return(item: BankItem) -> None:
    kind, _, pk = item.took_back.partition(":")
    if not pk:
        raise Refused("Which payment it took back was not recorded.")
    payments = Payment.objects.filter(pk=pk)
    if kind == "bankitem":
        credit = BankItem.objects.get(pk=pk)
        credit.returned = None
        settle(item=credit)
        payments = credit.payments.all()
    for payment in payments.filter(returned=item.received):
        payment.returned = None
        payment.store()


def _key(record: BankItem | Payment) -> str:
    return f"{record._meta.model_name}:{record.pk}"


@transaction.atomic
def set_aside(*, item: BankItem, reason: str) -> None:
    """What is left of it is not a customer's money, or is in the books already."""
    _claim(item, State.WAITING)
    item.state, item.remark = State.SET_ASIDE, reason
    item.store()


@transaction.atomic
def reopen(*, item: BankItem) -> None:
    _claim(item, State.SET_ASIDE)
    if item.withdrawn_by:
        raise Refused(f"The bank withdrew it in {item.withdrawn_by}.")
    item.state, item.remark, item.needs_staff = State.WAITING, "It had been set aside.", True
    settle(item=item)


def settle(*, item: BankItem) -> None:
    """Bring a credit's state, and its place in the ledger, into line with the payments made of it."""
    if item.may_repeat and item.payments.exists():
        item.may_repeat = False
    if not item.is_return and item.state != State.SET_ASIDE:
        item.state = State.WAITING if item.unapplied() and not item.returned else State.APPLIED
    item.save()


def _claim(item: BankItem, state: str) -> None:
    """Two people cannot apply the same money."""
    item.refresh_from_db(from_queryset=BankItem.objects.select_for_update())
    if item.state != state:
        raise Refused(f"The bank's item of {item} is now {item.get_state_display().lower()}.")
