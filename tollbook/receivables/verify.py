"""Checks the ledger against itself, the bills, and the records that it was posted from."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Q, Sum

from tollbook.accounts.models import Account
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import ActivityLine, Invoice
from tollbook.receivables import queries
from tollbook.receivables.activity import activity_through, signed
from tollbook.receivables.ageing import Ageing
from tollbook.receivables.models import BankItem, Deposit, Entry, OpeningBalance, Posting, Role
from tollbook.receivables.models.ledger import sides

_EVER = date(9000, 1, 1)  # leaves room for the day after


def problems() -> Iterator[str]:
    yield from _entries()
    yield from _accounts()
    yield from _liabilities()


def _entries() -> Iterator[str]:
    sums = {
        "count": Count("postings"),
        "debits": Sum("postings__amount", filter=Q(postings__debit__in=Role.values), default=ZERO),
        "credits": Sum("postings__amount", filter=Q(postings__credit__in=Role.values), default=ZERO),
    }
    whole = Q(debits=F("amount"), credits=F("amount"), count=F("posting_count"))
    for entry in Entry.objects.annotate(**sums).exclude(whole).values("pk", "amount", "posting_count", *sums):
        yield (
            f"Journal entry {entry['pk']} does not balance: it is for {dollars(entry['amount'])} in "
            f"{entry['posting_count']} postings, but has {dollars(entry['debits'])} of debits and "
            f"{dollars(entry['credits'])} of credits in {entry['count']}."
        )


def _accounts() -> Iterator[str]:
    ledger, billed, aged = queries.balances(), _last_bill_and_later(), queries.ageing_by_account(as_of=_EVER)
    for pk, ban in Account.objects.values_list("pk", "ban"):
        figures = (
            ("its last bill plus later activity is", billed[pk]),
            ("its aging is", aged.get(pk, Ageing()).total),
        )
        for what, amount in figures:
            if amount != ledger[pk]:
                yield f"The ledger has {ban} at {dollars(ledger[pk])}, but {what} {dollars(amount)}."


def _last_bill_and_later() -> dict[int, Decimal]:
    """Later activity is all that now stands, less what bills have shown. So is a changed opening balance."""
    first: dict[int, Decimal] = {}
    last: dict[int, Decimal] = {}
    for account, previous, balance in Invoice.objects.values_list("account", "previous_balance", "balance"):
        first.setdefault(account, previous)
        last[account] = balance
    totals: dict[int, Decimal] = defaultdict(Decimal, {pk: last[pk] - first[pk] for pk in last})
    for old in OpeningBalance.objects.all():
        totals[old.account_id] += old.principal + old.late_charges
    for account, item in activity_through(Q(), _EVER):
        totals[account] += signed(item.kind, item.amount)
    shown = ActivityLine.objects.order_by().values_list("invoice__account", "kind").annotate(Sum("amount"))
    for account, kind, amount in shown:
        totals[account] -= signed(kind, amount)
    return totals


def _liabilities() -> Iterator[str]:
    waiting = (
        queries.waiting_bank_items().filter(is_return=False, may_repeat=False).prefetch_related("payments")
    )
    unsplit = sum((receipt.unapplied for receipt in queries.unapplied_receipts()), ZERO)
    held = Deposit.objects.filter(form=Deposit.Form.CASH, released=None, account__closed=None)
    for role, amount in (
        (Role.UNAPPLIED, sum(map(BankItem.unapplied, waiting), unsplit)),
        (Role.DEPOSITS, held.aggregate(sum=Sum("amount", default=ZERO))["sum"]),
    ):
        sums = Posting.objects.aggregate(**sides(role))
        if (posted := sums["credits"] - sums["debits"]) != amount:
            yield f"The ledger has {dollars(posted)} of {role.label.lower()}, but the records have {dollars(amount)}."
