"""The sheets for payments, disputes, opening balances, deposits and ledger codes."""

from collections.abc import Callable
from datetime import date
from typing import Any

from tollbook.accounts.models import Account
from tollbook.accounts.queries import find_account, find_customer
from tollbook.core import lookup
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.loading import Sheet, Values, picked
from tollbook.core.money import dollars
from tollbook.invoices.models import Invoice
from tollbook.receivables import many_payments
from tollbook.receivables.models import (
    AdvancePayment,
    Deposit,
    DepositRate,
    Dispute,
    LedgerCode,
    OpeningBalance,
    Payment,
    Receipt,
    Role,
)
from tollbook.receivables.models.base import ReferencedRecord
from tollbook.receivables.operations import save_receipt
from tollbook.receivables.queries import find_bill_date
from tollbook.sheets import Column, Kind
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import find_tariff


def _record(model: type[ReferencedRecord], row: Values) -> ReferencedRecord:
    return lookup.identified(model, {"account": find_account(row["ban"]), "reference": row["reference"]})


def _named_bill(account: Account, row: Values) -> dict[str, date | None]:
    """Nothing if the file has neither column, so that it leaves a stored row's bill alone."""
    if not row.get("invoice"):
        return {"bill_date": row.get("bill_date")} if row.keys() & {"invoice", "bill_date"} else {}
    day = find_bill_date(account, row["invoice"])
    if row.get("bill_date") not in (None, day):
        raise Refused(f"Bill {row['invoice']} is dated {spelled(day)}, not {spelled(row['bill_date'])}.")
    return {"bill_date": day}


def _payment(row: Values) -> ReferencedRecord:
    payment = _record(Payment, row)
    if payment.pk and not payment.reason_given:
        _refuse_second_payment(payment, row)
    values = picked(row, "received", "amount", "returned", "cleared", "method", "note")
    return lookup.update(payment, values | _named_bill(payment.account, row))


def _refuse_second_payment(stored: Any, row: Values) -> None:
    """A payer that reuses its reference would otherwise make the first payment vanish."""
    shown = Invoice.objects.filter(account=stored.account, activity__key=f"payment:{stored.pk}")
    if row["received"] != stored.received and (
        bill := shown.filter(date__gte=stored.received, date__lt=row["received"]).first()
    ):
        raise Refused(
            f"{stored.account} already has payment {stored.reference}: {dollars(stored.amount)} received on "
            f"{spelled(stored.received)}, and shown on bill {bill}. This row, {dollars(row['amount'])} on "
            f"{spelled(row['received'])}, looks like a second payment. Give it a reference of its own or, to "
            "correct the first, give a reason (--reason)."
        )


def _receipt(row: Values) -> Receipt:
    customer = find_customer(row["customer"])
    receipt = lookup.identified(Receipt, {"customer": customer, "reference": row["reference"]})
    for payment in receipt.payments.all() if receipt.pk and not receipt.reason_given else []:
        _refuse_second_payment(payment, row)
    changed = lookup.assign(receipt, picked(row, "received", "amount", "returned"))
    return save_receipt(receipt=receipt) if changed else receipt


def _dispute(row: Values) -> ReferencedRecord:
    dispute = _record(Dispute, row)
    bill = _named_bill(dispute.account, row)
    if not bill.get("bill_date") and (bill or not dispute.pk):
        raise Refused("A dispute names its bill: give invoice or bill_date.")
    return lookup.update(
        dispute, picked(row, "opened", "amount", "resolved", "upheld", "reason", "separate") | bill
    )


def _growing_last(row: Values) -> tuple[bool, date]:
    """A dispute that shrinks or ends makes room on its bill for one that is new or grows."""
    stored = Dispute.objects.filter(account__ban__iexact=row["ban"], reference__iexact=row["reference"])
    return not stored.filter(amount__gte=row["amount"]).exists(), row["opened"]


def _plain(
    model: type[ReferencedRecord], *names: str, **renamed: str
) -> Callable[[Values], ReferencedRecord]:
    return lambda row: lookup.update(_record(model, row), picked(row, *names, **renamed))


def _deposit_rate(row: Values) -> DepositRate:
    key = {"tariff": find_tariff(row["tariff"]), "effective": row["effective"]}
    return lookup.upsert(DepositRate, key, picked(row, "percent"))


def _ledger_code(row: Values) -> LedgerCode:
    key = {name: row.get(name) or "" for name in ("role", "state", "jurisdiction", "kind")}
    return lookup.upsert(LedgerCode, key, picked(row, "code", "name"))


_KEY = [Column("ban", required=True, key=True), Column("reference", required=True, key=True)]
_BILL = [Column("invoice", help="The bill's number."), Column("bill_date", Kind.DATE, help="Or its date.")]
_AMOUNT = Column("amount", Kind.DECIMAL, required=True)
_RECEIVED = Column("received", Kind.DATE, required=True)

SHEETS = [
    Sheet(
        "payments",
        "Money received, and payments that the bank sent back.",
        Payment,
        [
            *_KEY,
            _RECEIVED,
            _AMOUNT,
            *_BILL,
            Column("returned", Kind.DATE, help="When the bank sent it back."),
            Column("cleared", Kind.DATE, help="For funds that were not immediately available."),
            Column("method", choices=tuple(Payment.Method.values)),
            Column("note"),
        ],
        _payment,
        warn_of=("received", "amount"),
        at_once=many_payments.at_once,
        finish=many_payments.finish,
    ),
    Sheet(
        "receipts",
        "Payments that are each spread over all of a customer's accounts, earliest due first.",
        Receipt,
        [
            Column("customer", required=True, key=True),
            Column("reference", required=True, key=True),
            _RECEIVED,
            _AMOUNT,
            Column("returned", Kind.DATE, help="When the bank sent it back."),
        ],
        _receipt,
        order=lambda row: row["received"],
        warn_of=("received", "amount"),
    ),
    Sheet(
        "disputes",
        "Customers' claims against bills, and how they ended.",
        Dispute,
        [
            *_KEY,
            *_BILL,
            Column("opened", Kind.DATE, required=True),
            _AMOUNT,
            Column("resolved", Kind.DATE),
            Column("upheld", Kind.DECIMAL),
            Column("reason"),
            Column("separate", Kind.BOOLEAN, help="What is upheld comes on top of any correction."),
        ],
        _dispute,
        warn_of=("opened", "amount", "bill date"),
        order=_growing_last,
    ),
    Sheet(
        "opening-balances",
        "What was unpaid of each bill from an earlier system.",
        OpeningBalance,
        [
            *_KEY,
            Column("bill_date", Kind.DATE, required=True),
            Column("due", Kind.DATE, required=True),
            Column("amount", Kind.DECIMAL, required=True, help="Unpaid principal. Negative for a credit."),
            Column("late_charges", Kind.DECIMAL, help="Unpaid, on top of the amount."),
        ],
        _plain(OpeningBalance, "due", "late_charges", date="bill_date", principal="amount"),
        warn_of=("bill date", "principal", "late charges"),
    ),
    Sheet(
        "deposits",
        "Deposits and other security.",
        Deposit,
        [
            *_KEY,
            _RECEIVED,
            _AMOUNT,
            Column("form", choices=tuple(Deposit.Form.values)),
            Column("monthly_estimate", Kind.DECIMAL, help="Sets the cap when recent bills do not."),
            Column("released", Kind.DATE, help="When it was credited to the account."),
        ],
        _plain(Deposit, "received", "amount", "form", "monthly_estimate", "released"),
        order=lambda row: row["received"],
        warn_of=("received", "amount"),
    ),
    Sheet(
        "deposit-rates",
        "The interest that a commission sets on deposits.",
        DepositRate,
        [
            Column("tariff", required=True, key=True),
            Column("effective", Kind.DATE, required=True, key=True),
            Column("percent", Kind.PERCENT, required=True, help="A year."),
        ],
        _deposit_rate,
    ),
    Sheet(
        "advance-payments",
        "Advance payments, where the tariff takes them.",
        AdvancePayment,
        [
            *_KEY,
            _RECEIVED,
            _AMOUNT,
            Column("one_time_charges", Kind.DECIMAL),
            Column("monthly_charges", Kind.DECIMAL),
        ],
        _plain(AdvancePayment, "received", "amount", "one_time_charges", "monthly_charges"),
        warn_of=("received", "amount"),
    ),
    Sheet(
        "ledger-codes",
        "The general ledger's account codes.",
        LedgerCode,
        [
            Column("role", required=True, key=True, choices=tuple(Role.values)),
            Column("state", key=True),
            Column("jurisdiction", key=True, choices=("intrastate", "interstate", "voip")),
            Column("kind", key=True, choices=tuple(LineKind.values)),
            Column("code", required=True),
            Column("name", required=True),
        ],
        _ledger_code,
    ),
]
