from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

from django.db.models import Sum
from django.db.models.functions import Coalesce, TruncMonth

from tollbook.core.money import number, rounded
from tollbook.reports.shapes import (
    Bars,
    Column,
    Definition,
    Result,
    Scope,
    count,
    percent,
    percent_of,
    summed,
)
from tollbook.tariffs.calendar import DAY, add_months
from tollbook.tariffs.models import Direction
from tollbook.usage.models import DailyTotal


def _build(scope: Scope) -> Result:
    totals = (
        DailyTotal.objects.filter(account__in=scope.accounts(), day__range=(scope.start, scope.end))
        .annotate(
            office=Coalesce("end_office__clli", "trunk_group__end_office__clli"), month=TruncMonth("day")
        )
        .values_list("account__customer__name", "office", "month", "direction")
        .annotate(Sum("calls"), Sum("milliseconds"))
    )
    months: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for carrier, office, month, direction, calls, milliseconds in totals:
        months[carrier, office, month].update({"calls": calls, direction: milliseconds, "both": milliseconds})
    rows: list[list[Any]] = []
    for (carrier, office, month), own in sorted(months.items()):
        previous = add_months(month, -1)
        # A month that the range cuts short would pass for a fall, or the one after it for a rise.
        whole = scope.start <= previous and add_months(month, 1) - DAY <= scope.end
        before = months.get((carrier, office, previous), Counter())["both"] if whole else 0
        minutes = [rounded(Fraction(own[direction], 60_000)) for direction in Direction.values]
        change = percent_of(own["both"] - before, before)
        rows.append([carrier, office, f"{month:%Y-%m}", own["calls"], *minutes, sum(minutes), change])
    columns = [
        *map(Column, ["Carrier", "End office", "Month"]),
        *map(count, ["Calls", "Originating minutes", "Terminating minutes", "Minutes"]),
        percent("Change on the month before"),
    ]
    carriers = Counter(summed((row[0], row[6]) for row in rows))
    bars = [
        Bars(
            "Minutes by month", dict(sorted(summed((row[2], row[6]) for row in rows).items())[-12:]), number
        ),
        Bars("Largest carriers, in minutes", dict(carriers.most_common(10)), number),
    ]
    return Result(columns, rows, bars)


USAGE_TREND = Definition(
    name="usage_trend",
    title="Usage trend",
    question="How is each carrier’s traffic moving at each end office?",
    notes=(
        "Accepted calls by calendar month, billed or not. Each row’s seconds are rounded to minutes. "
        "A change is shown only between months that lie wholly in the range."
    ),
    build=_build,
    months=6,
)
