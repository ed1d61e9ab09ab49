"""Reads accounts' money into the plain values that the arithmetic takes, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from tollbook.accounts.models import Account
from tollbook.invoices.models import Invoice
from tollbook.receivables import deposits
from tollbook.receivables.allocation import Allocation, Claim, Credit, Debt, allocate
from tollbook.receivables.models import Adjustment, AdvancePayment, Deposit, Dispute, OpeningBalance, Payment

Accounts = QuerySet[Account] | list[Account] | None  # None for all


@dataclass
class History:
    """One account's facts as they were known at the end of a day."""

    debts: list[Debt] = field(default_factory=list)
    credits: list[Credit] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    def allocate(self) -> Allocation:
        return allocate(self.debts, self.credits, self.claims)


def history(account: Account, day: date) -> History:
    return histories([account], day)[account.pk]


def histories(accounts: Accounts, day: date) -> defaultdict[int, History]:
    """By account id."""
    mine = Q() if accounts is None else Q(account__in=accounts)
    found: defaultdict[int, History] = defaultdict(History)
    for account_id, debt in _bills(mine, day):
        found[account_id].debts.append(debt)
    for account_id, *payment in _payments(mine, day):
        found[account_id].credits.append(Credit(*payment))
    for dispute in Dispute.objects.filter(mine, opened__lte=day):
        found[dispute.account_id].claims.append(dispute.claim(day))
    for account_id, when, amount, bill_date, name in _adjustments(mine, day):
        if amount < 0:
            found[account_id].credits.append(Credit(when, -amount, bill_date))
        elif amount:
            found[account_id].debts.append(Debt(when, when, late_charges=amount, name=name, is_bill=False))
    return found


def _bills(mine: Q, day: date) -> Iterator[tuple[int, Debt]]:
    for old in OpeningBalance.objects.filter(mine, date__lte=day):
        yield old.account_id, Debt(old.date, old.due, old.principal, old.late_charges, old.reference)
    columns = ("account", "date", Coalesce("extension__due", "due"), "total", "late_charges", "number", "pk")
    for account_id, when, due, total, late, number, pk in Invoice.objects.filter(
        mine, date__lte=day
    ).values_list(*columns):
        yield account_id, Debt(when, due, total - late, late, number, pk)


def _payments(mine: Q, day: date) -> Iterator[tuple[Any, ...]]:
    payments = Payment.objects.annotate(counts=Coalesce("cleared", "received")).exclude(returned__lte=day)
    yield from payments.filter(mine, counts__lte=day).values_list("account", "counts", "amount", "bill_date")
    yield from AdvancePayment.objects.filter(mine, received__lte=day).values_list(
        "account", "received", "amount"
    )


def _adjustments(mine: Q, day: date) -> Iterator[tuple[int, date, Decimal, date | None, str]]:
    for row in Adjustment.objects.filter(mine, date__lte=day):
        yield row.account_id, row.date, row.signed_amount, row.bill_date, row.get_kind_display()
    for release in deposits.releases(Deposit.objects.filter(mine), day):
        yield release.deposit.account_id, release.date, -release.credited, None, "Deposit paid out"
