"""The entries that each kind of record stands for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Max

from tollbook.core.charges import LineKind
from tollbook.core.money import ZERO
from tollbook.invoices.models import Invoice, Line
from tollbook.receivables import deposits, taking_back
from tollbook.receivables.ledger.posting import Draft, Transfer, draft, post
from tollbook.receivables.models import (
    Adjustment,
    AdvancePayment,
    BankItem,
    Deposit,
    Dispute,
    Entry,
    OpeningBalance,
    Payment,
    Receipt,
    Role,
)
from tollbook.tariffs.calendar import DAY, add_months

Kind = Entry.Kind


def source_of(record: models.Model) -> str:
    return f"{record._meta.model_name}:{record.pk}"


def post_record(record: models.Model) -> None:
    post(source_of(record), RULES[type(record)](record))
    if account_id := getattr(record, "account_id", None):
        taking_back.post_for(account_id)


def post_bill(invoice: Invoice, lines: Iterable[Line]) -> None:
    """Revenue is split by state, jurisdiction and kind. What names no jurisdiction is the state tariff's."""
    split: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        taxed = line.kind == LineKind.TAX
        key = (Role.TAXES, "", "") if taxed else (Role.REVENUE, line.jurisdiction or "intrastate", line.kind)
        split[key] += line.amount
    state = invoice.header["tariff"]["state"]
    transfers = [
        Transfer(Role.RECEIVABLE, role, amount, state, jurisdiction, kind)
        for (role, jurisdiction, kind), amount in split.items()
    ]
    post(
        source_of(invoice),
        [draft(invoice.account_id, Kind.BILL, invoice.date, f"Bill {invoice}", *transfers)],
    )
    taking_back.post_for(invoice.account_id)


def accrue_interest(deposit: Deposit, through: date) -> None:
    """Post the interest of each month that has ended by `through`."""
    post(source_of(deposit), _deposit(deposit, max(through, _accrued_through(deposit))))


def _entry(record: Any, kind: str, day: date, memo: str, *moves: tuple[str, str, Decimal]) -> Draft:
    state = record.account.tariff.state
    return draft(record.account_id, kind, day, memo, *(Transfer(*move, state) for move in moves))


def _opening(old: OpeningBalance) -> Iterator[Draft]:
    move = (Role.RECEIVABLE, Role.OPENING, old.principal + old.late_charges)
    yield _entry(old, Kind.OPENING, old.date, f"Bill {old.reference}, brought forward", move)


def _payment(payment: Payment) -> Iterator[Draft]:
    if not payment.ever_counted:
        return
    # A bank's credit is cash from the day it came, and is unapplied until it becomes payments.
    cash, name = (
        Role.UNAPPLIED if payment.bank_item_id or payment.receipt_id else Role.CASH,
        f"Payment {payment.reference}",
    )
    yield _entry(payment, Kind.PAYMENT, payment.counts_from, name, (cash, Role.RECEIVABLE, payment.amount))
    if payment.returned:
        move = (Role.RECEIVABLE, Role.CASH, payment.amount)
        yield _entry(payment, Kind.RETURN, payment.returned, f"{name} returned", move)


def _advance(advance: AdvancePayment) -> Iterator[Draft]:
    move = (Role.CASH, Role.RECEIVABLE, advance.amount)
    yield _entry(advance, Kind.PAYMENT, advance.received, f"Advance payment {advance.reference}", move)


def _bank_item(item: BankItem) -> Iterator[Draft]:
    if item.is_return:
        return
    counted = sum((payment.amount for payment in item.payments.all() if payment.ever_counted), ZERO)
    rest = ZERO if item.state == BankItem.State.SET_ASIDE or item.may_repeat else item.unapplied()
    name = f"Bank credit {item.reference}".strip()
    yield draft(None, Kind.BANK, item.counts_from, name, Transfer(Role.CASH, Role.UNAPPLIED, counted + rest))
    if item.returned:
        day = max(item.returned, item.counts_from)
        yield draft(None, Kind.RETURN, day, f"{name} returned", Transfer(Role.UNAPPLIED, Role.CASH, rest))


def _receipt(receipt: Receipt) -> Iterator[Draft]:
    """Its payments take their shares out of unapplied cash, and give them back to the bank if it is returned."""
    name = f"Receipt {receipt}"
    yield draft(
        None, Kind.RECEIPT, receipt.received, name, Transfer(Role.CASH, Role.UNAPPLIED, receipt.amount)
    )
    if receipt.returned:
        rest = Transfer(Role.UNAPPLIED, Role.CASH, receipt.amount - receipt.applied)
        yield draft(None, Kind.RETURN, receipt.returned, f"{name} returned", rest)


def _adjustment(adjustment: Adjustment) -> Iterator[Draft]:
    special: dict[str, tuple[str, str]] = {
        Adjustment.Kind.WRITE_OFF: (Kind.WRITE_OFF, Role.BAD_DEBT),
        Adjustment.Kind.REFUND: (Kind.REFUND, Role.CASH),
    }
    kind, other = special.get(adjustment.kind, (Kind.ADJUSTMENT, Role.ADJUSTMENTS))
    memo = f"{adjustment.get_kind_display()}: {adjustment.reason}"
    yield _entry(adjustment, kind, adjustment.date, memo, (Role.RECEIVABLE, other, adjustment.signed_amount))


def _dispute(dispute: Dispute) -> Iterator[Draft]:
    if dispute.resolved:
        move = (Role.ADJUSTMENTS, Role.RECEIVABLE, dispute.upheld)
        yield _entry(dispute, Kind.DISPUTE, dispute.resolved, f"Dispute {dispute.reference} upheld", move)


def _deposit(deposit: Deposit, through: date | None = None) -> Iterator[Draft]:
    if not deposit.is_cash:
        return
    name, release = f"Deposit {deposit.reference}", deposits.release_of(deposit)
    yield _entry(deposit, Kind.DEPOSIT, deposit.received, name, (Role.CASH, Role.DEPOSITS, deposit.amount))
    days = list(
        _month_ends(deposit.received, release.date - DAY if release else through or _accrued_through(deposit))
    )
    accrued = ZERO
    for day in [*days, release.date] if release else days:
        earned = deposits.earned(deposit, day + DAY).amount
        move = (Role.INTEREST, Role.INTEREST_OWED, earned - accrued)
        yield _entry(deposit, Kind.INTEREST, day, f"Interest on deposit {deposit.reference}", move)
        accrued = earned
    if release:
        yield _entry(
            deposit,
            Kind.DEPOSIT,
            release.date,
            f"{name} released",
            (Role.DEPOSITS, Role.RECEIVABLE, deposit.amount),
            (Role.INTEREST_OWED, Role.RECEIVABLE, accrued),
            (Role.RECEIVABLE, Role.CASH, deposit.paid_out),
        )


def _accrued_through(deposit: Deposit) -> date:
    entries = Entry.objects.filter(
        source=source_of(deposit), kind=Kind.INTEREST, reverses=None, reversal=None
    )
    return entries.aggregate(last=Max("true_date"))["last"] or date.min


def _month_ends(start: date, through: date) -> Iterator[date]:
    day = add_months(start, 0, on=31)
    while day <= through:
        yield day
        day = add_months(day, 1, on=31)


RULES: dict[type[models.Model], Callable[[Any], Iterator[Draft]]] = {
    OpeningBalance: _opening,
    Payment: _payment,
    AdvancePayment: _advance,
    BankItem: _bank_item,
    Receipt: _receipt,
    Adjustment: _adjustment,
    Dispute: _dispute,
    Deposit: _deposit,
}
