"""Reads accounts' money into the plain values that the arithmetic takes, in a fixed number of queries."""

from collections import defaultdict
from datetime import date

from django.db.models import Min, Q, QuerySet
from django.db.models.functions import Coalesce

from tollbook.accounts.models import Account
from tollbook.invoices.models import ActivityLine, Invoice
from tollbook.receivables import deposits
from tollbook.receivables.allocation import Credit, Debt
from tollbook.receivables.facts import Facts, History, WriteOff
from tollbook.receivables.models import Adjustment, AdvancePayment, Deposit, Dispute, OpeningBalance, Payment
from tollbook.receivables.models.base import cuts_of
from tollbook.receivables.models.disputes import complaints_of
from tollbook.tariffs.calendar import spelled

__all__ = ["Accounts", "History", "facts_of", "histories", "history"]

Accounts = QuerySet[Account] | list[Account] | None  # None for all
_ByAccount = defaultdict[int, Facts]


def history(account: Account, day: date) -> History:
    return histories([account], day)[account.pk]


def histories(accounts: Accounts, day: date) -> defaultdict[int, History]:
    """By account id."""
    found = facts_of(Q() if accounts is None else Q(account__in=accounts))
    return defaultdict(History, {pk: facts.on(day) for pk, facts in found.items()})


def facts_of(mine: Q) -> _ByAccount:
    """By account id. `mine` picks the accounts."""
    found: _ByAccount = defaultdict(Facts)
    _add_bills(found, mine)
    _add_payments(found, mine)
    for dispute, complaint in complaints_of(Dispute.objects.filter(mine)):
        facts = found[dispute.account_id]
        facts.complaints.append(complaint)
        facts.names[complaint.key] = f"Credit for dispute {dispute.reference}"
    _add_adjustments(found, mine)
    return found


def _add_bills(found: _ByAccount, mine: Q) -> None:
    for old in OpeningBalance.objects.filter(mine):
        found[old.account_id].debts.append(
            Debt(old.date, old.due, old.principal, old.late_charges, old.reference)
        )
    columns = ("account", "date", Coalesce("extension__due", "due"), "total", "late_charges", "number", "pk")
    for account_id, when, due, total, late, number, pk in Invoice.objects.filter(mine).values_list(*columns):
        found[account_id].debts.append(Debt(when, due, total - late, late, number, pk))
    for account_id, cut in cuts_of(mine):
        found[account_id].cuts.append(cut)


def _add_payments(found: _ByAccount, mine: Q) -> None:
    columns = ("account", "returned", Coalesce("cleared", "received"), "amount", "bill_date")
    for account_id, returned, *payment in Payment.objects.filter(mine).order_by("id").values_list(*columns):
        found[account_id].credits.append((Credit(*payment), returned))
    for row in AdvancePayment.objects.filter(mine):
        found[row.account_id].credits.append((Credit(row.received, row.amount), None))


def _add_adjustments(found: _ByAccount, mine: Q) -> None:
    rows = list(Adjustment.objects.filter(mine).order_by("date", "id"))
    shown = _first_shown([row for row in rows if row.kind == Adjustment.Kind.WRITE_OFF])
    for row in rows:
        facts = found[row.account_id]
        facts.names[row.key] = f"{row.get_kind_display()} of {spelled(row.date)}"
        if row.kind == Adjustment.Kind.WRITE_OFF:
            bills = [d.date for d in facts.debts if d.invoice_id and d.date < shown.get(row.key, date.max)]
            credit = Credit(row.date, row.amount, row.bill_date, write_off=row.key)
            facts.write_offs.append(WriteOff(credit, max(bills, default=date.min)))
        elif row.signed_amount > 0:
            name = row.get_kind_display()
            facts.debts.append(Debt(row.date, row.date, late_charges=row.amount, name=name, is_bill=False))
        elif row.bill_date:
            facts.complaints.append(row.complaint())
        else:
            facts.credits.append((Credit(row.date, row.amount), None))
    for release in deposits.releases(Deposit.objects.filter(mine), date.max):
        facts, day, credited = found[release.deposit.account_id], release.date, release.credited
        if credited > 0:
            facts.credits.append((Credit(day, credited), None))
        elif credited:
            facts.debts.append(Debt(day, day, late_charges=-credited, name="Deposit paid out", is_bill=False))


def _first_shown(rows: list[Adjustment]) -> dict[str, date]:
    """The date of the first bill that listed each, by key."""
    if not rows:
        return {}
    accounts, keys = {row.account_id for row in rows}, {row.key for row in rows}
    lines = ActivityLine.objects.filter(invoice__account__in=accounts, key__startswith="adjustment:")
    first = lines.order_by().values_list("key").annotate(Min("invoice__date"))
    return {key: day for key, day in first if key in keys}
