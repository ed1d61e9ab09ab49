from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Max, Sum

from tollbook.accounts.models import Account
from tollbook.core.money import number, rounded
from tollbook.invoices.models import RatedPeriod
from tollbook.reports.shapes import Bars, Column, Definition, Result, Scope, count
from tollbook.usage.models import DailyTotal
from tollbook.usage.queries import reconciliation

_NONE = Decimal("0.000")
_LONGEST_PERIOD = timedelta(31)
_FATES = [
    "Billed",
    "Held",
    "Not billable",
    "Written off",
    "Awaiting a bill",
    "Suspended",
    "Duplicate or skipped",
]


def _build(scope: Scope) -> Result:
    accounts = {account.pk: account for account in scope.accounts()}
    accepted, rated = _accepted(scope, accounts), _rated(scope)
    rows: list[list[Any]] = []
    for pk, end in sorted(accepted.keys() | rated.keys(), key=lambda key: (accounts[key[0]].ban, key[1])):
        account, totals = accounts[pk], accepted[pk, end]
        period = account.cycle.period_of(end)
        if period.start <= scope.end and scope.start <= end:
            seconds = Decimal(totals["milliseconds"]).scaleb(-3)
            fates = _fates(seconds, rated.get((pk, end), {}))
            rows.append([account.ban, end, totals["calls"], seconds, *fates, _NONE, _NONE])
    if not (scope.state or scope.carrier):
        rows += _not_accepted(scope)
    columns = [
        *map(Column, ["BAN", "Period ending"]),
        count("Records"),
        *(Column(title, _seconds, summed=True) for title in ["Seconds in", *_FATES]),
    ]
    shares = {title: sum(row[index] for row in rows) / Decimal(60) for index, title in enumerate(_FATES, 4)}
    return Result(columns, rows, [Bars("Minutes", shares, lambda minutes: number(minutes, 0))])


def _seconds(value: Decimal) -> str:
    return f"{value:,.3f}" if value else "–"


def _accepted(scope: Scope, accounts: dict[int, Account]) -> dict[tuple[int, date], Counter[str]]:
    """By account and the last day of the period."""
    days = (scope.start - _LONGEST_PERIOD, scope.end + _LONGEST_PERIOD)
    totals = DailyTotal.objects.filter(account__in=scope.accounts(), day__range=days).values_list(
        "account", "day"
    )
    periods: dict[tuple[int, date], Counter[str]] = defaultdict(Counter)
    for pk, day, calls, milliseconds in totals.annotate(Sum("calls"), Sum("milliseconds")):
        periods[pk, accounts[pk].cycle.bill_date_from(day)].update(calls=calls, milliseconds=milliseconds)
    return periods


def _not_accepted(scope: Scope) -> Iterator[list[Any]]:
    """These records never reached an account."""
    read = reconciliation(first=scope.start, last=scope.end)
    for label, measure, fate in [
        ("(suspended)", read.suspended, "Suspended"),
        ("(suspended, written off)", read.written_off, "Written off"),
        ("(duplicates)", read.duplicate, "Duplicate or skipped"),
        ("(not calls)", read.skipped, "Duplicate or skipped"),
    ]:
        if measure.records:
            fates = (measure.seconds if title == fate else _NONE for title in _FATES)
            yield [label, None, measure.records, measure.seconds, *fates]


def _rated(scope: Scope) -> dict[tuple[int, date], dict[str, str]]:
    """Each period's seconds as the latest bill to rate it left them."""
    periods = RatedPeriod.objects.filter(
        account__in=scope.accounts(), end__gte=scope.start, start__lte=scope.end
    )
    latest = periods.order_by().values("account", "end").annotate(last=Max("id")).values("last")
    found = RatedPeriod.objects.filter(pk__in=latest).values_list("account", "end", "seconds")
    return {(account, end): seconds for account, end, seconds in found}


def _fates(seconds: Decimal, rated: dict[str, Any]) -> list[Decimal]:
    """Factors split seconds into fractions. Rounding the running sum keeps the parts equal to the whole."""
    fates, exact, shown = [], Fraction(0), Decimal(0)
    for name in ("billed", "held", "not_billable", "written_off"):
        exact += Fraction(rated.get(name, 0))
        fates.append(rounded(exact, 3) - shown)
        shown += fates[-1]
    return [*fates, seconds - shown]


RECONCILIATION = Definition(
    name="reconciliation",
    title="Usage reconciliation",
    question="What became of every second that came in?",
    notes=(
        "Whole billing periods that touch the range, as they stand now. In each row the seconds in equal the "
        "sum of the columns after them. Seconds awaiting a bill arrived since the period was last billed, and "
        "are negative if a billed file has been backed out."
    ),
    build=_build,
    months=3,
)
