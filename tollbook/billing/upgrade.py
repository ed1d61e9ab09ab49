"""What today's rules add to bills that an earlier release issued. Staff see it before the customer does."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum

from tollbook.billing.difference import lines_for
from tollbook.billing.other_charges import other_lines
from tollbook.billing.usage_charges import Usage
from tollbook.core.charges import LineKind
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Invoice
from tollbook.invoices.reductions import item_of_line
from tollbook.receivables import owed as receivables_owed
from tollbook.receivables.history import facts_of
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import TermBook

PREFIX = "Under this release's rules"
_RULED = (LineKind.MINIMUM_PERIOD, LineKind.OUTAGE_CREDIT)


def cautions(last: Invoice, usage: Usage, terms: TermBook) -> list[str]:
    """`last` is the account's latest bill, and `usage` is that of the next."""
    account = last.account
    late = lines_for(account, receivables_owed.late_charges(account, last.date, principal=ZERO), late=True)
    taken_back = facts_of(Q(account=account))[account.pk].on(account.tariff.today()).taken_back()
    parts = {
        "credits and write-offs that corrections or payments replace": sum(taken_back.values(), ZERO),
        "usage": _usage(last, usage),
        "taxes, minimum periods and outage credits": _other(last, terms),
        "late charges": sum((line.amount for line in late), ZERO),
    }
    if (rise := sum(parts.values())) <= 0:
        return []
    detail = "; ".join(f"{dollars(amount)} of {name}" for name, amount in parts.items() if amount)
    advice = " A credit that was for something else can be marked as separate first." if taken_back else ""
    return [
        f"{PREFIX}, the customer owes {dollars(rise)} more for the bills up to {spelled(last.date)}: {detail}.{advice}"
    ]


def _usage(last: Invoice, usage: Usage) -> Decimal:
    """Calls that have come since are left out."""
    change: dict[date | None, Decimal] = defaultdict(Decimal)
    for line in usage.lines:
        change[line.usage_period] += line.amount
    rated = last.account.rated_periods.order_by().values_list("end").distinct()
    billed = dict(last.account.lines.order_by().values_list("usage_period").annotate(Sum("amount")))
    total = ZERO
    for (end,) in rated:
        as_seen = [(day, cost) for (period, day), cost in usage.costs_as_seen.items() if period == end]
        latest = last.account.rated_periods.filter(end=end).values_list("invoice__date", flat=True).last()
        cost = dict(as_seen).get(latest) if latest else None
        total += change[end] if cost is None else min(change[end], cost - billed.get(end, ZERO))
    return total


def _other(last: Invoice, terms: TermBook) -> Decimal:
    """Only the kinds whose rules changed, and not where they follow from a charge that was edited since."""
    lines, _ = other_lines(last.account, last.date, terms)
    ruled = [line for line in lines if line.is_correction and line.kind in _RULED]
    edited = {item_of_line(line) for line in lines if line.kind != LineKind.TAX} - set(
        map(item_of_line, ruled)
    )
    taxes = [line for line in lines if line.kind == LineKind.TAX and not edited & line.facts["taxed"].keys()]
    return sum((line.amount for line in (*ruled, *taxes)), ZERO)
