from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from django.db.models import Sum

from tollbook.accounts.factors import FactorBook, FactorInForce
from tollbook.accounts.models import Account, Factor
from tollbook.accounts.queries import factor_book_from
from tollbook.core.money import rounded
from tollbook.reports.shapes import Column, Definition, Result, Scope, count, percent, percent_of
from tollbook.tariffs.models import Tariff, Traffic
from tollbook.tariffs.queries import TermBook
from tollbook.usage.models import DailyTotal, FarEnd


def _build(scope: Scope) -> Result:
    accounts = scope.accounts().in_bulk()
    in_force = _piu_finder(scope, accounts)
    totals = (
        DailyTotal.objects.filter(account__in=scope.accounts(), day__range=(scope.start, scope.end))
        .exclude(traffic=Traffic.TOLL_FREE)
        .values_list("account", "trunk_group__name", "day", "far_end")
        .annotate(Sum("milliseconds"))
    )
    lengths: dict[tuple[int, str, FactorInForce], Counter[str]] = defaultdict(Counter)
    for account, group, day, far_end, milliseconds in totals:
        lengths[account, group, in_force(account, group, day)][far_end] += milliseconds
    rows = [_row(accounts[account], group, piu, own) for (account, group, piu), own in lengths.items()]
    rows.sort(key=lambda row: (row[-1] is None, -abs(row[-1] or 0), row[:3], row[3] or date.min))
    columns = [
        *map(Column, ["BAN", "Customer", "Trunk group", "PIU since"]),
        *map(count, ["Intrastate minutes", "Interstate minutes", "Unknown minutes"]),
        percent("Reported PIU"),
        percent("Measured PIU"),
        Column("Difference, points", lambda points: f"{points:+f}"),
    ]
    return Result(columns, rows)


def _row(account: Account, group: str, piu: FactorInForce, lengths: Counter[str]) -> list[Any]:
    known = lengths[FarEnd.INTRASTATE] + lengths[FarEnd.INTERSTATE]
    measured = percent_of(lengths[FarEnd.INTERSTATE], known)
    reported: Decimal = piu.percent.normalize()
    minutes = [rounded(Fraction(lengths[far_end], 60_000)) for far_end in FarEnd.values]
    difference = None if measured is None else reported - measured
    return [account.ban, account.customer.name, group, piu.starts, *minutes, reported, measured, difference]


def _piu_finder(scope: Scope, accounts: dict[int, Account]) -> Callable[[int, str, date], FactorInForce]:
    """Gives the PIU of a day's billing period, without a query for each account."""
    terms = {tariff.pk: TermBook(tariff) for tariff in Tariff.objects.prefetch_related("terms")}
    factors = Factor.objects.filter(kind=Factor.Kind.PIU, account__in=scope.accounts())
    reported = defaultdict(list)
    for factor in factors.select_related("trunk_group").order_by("id"):
        reported[factor.account_id].append(factor)

    @cache
    def book(account: int) -> FactorBook:
        return factor_book_from(reported[account], accounts[account], terms[accounts[account].tariff_id])

    def in_force(account: int, group: str, day: date) -> FactorInForce:
        start = accounts[account].cycle.period_of(day).start
        return book(account).on(start, "piu", terms[accounts[account].tariff_id].on(start), trunk_group=group)

    return in_force


PIU = Definition(
    name="piu",
    title="Reported and measured PIU",
    question="Does the PIU that each customer reports match what its calls show?",
    notes=(
        "The measured PIU is the interstate share of the seconds whose far end is known. Toll-free calls are "
        "left out. A trunk group has a row for each PIU that was in force; one with no date is the tariff’s "
        "default. The widest differences come first."
    ),
    build=_build,
    months=3,
)
