"""Column charts, drawn with HTML and CSS, and the figures that go into them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import dropwhile
from typing import Any

from django.db.models import Max, QuerySet, Sum

from tollbook.core.money import ZERO, dollars, number
from tollbook.invoices.models import Invoice
from tollbook.receivables import queries as receivables
from tollbook.receivables.ageing import HEADINGS, Ageing
from tollbook.usage.models import DailyTotal, FarEnd

_MONTHS = 12
_GRID_LINES = 4


@dataclass(frozen=True, kw_only=True)
class Chart:
    series: Mapping[str, Mapping[date, Decimal]]  # by name, then by the first day of the month
    months: Sequence[date]
    shown: Callable[[Decimal], str]
    unit: str = ""
    stacked: bool = False

    def __bool__(self) -> bool:
        return bool(self._used_months())

    @property
    def top(self) -> Decimal:
        """The least round figure that is above every column."""
        height: Any = sum if self.stacked else max
        step = (
            Decimal(max(*(height(self._values(month)) for month in self.months), _GRID_LINES)) / _GRID_LINES
        )
        steps = (
            Decimal(round_figure).scaleb(step.adjusted())
            for round_figure in ("1", "1.5", "2", "2.5", "5", "10")
        )
        return next(candidate for candidate in steps if candidate >= step) * _GRID_LINES

    @property
    def ticks(self) -> list[str]:
        return [self.unit + _short(self.top * n / _GRID_LINES) for n in range(_GRID_LINES, -1, -1)]

    @property
    def columns(self) -> list[tuple[date, list[tuple[str, str, str]]]]:
        """Each month's bars: the series, its figure, and its height in percent."""
        top = self.top
        return [
            (
                month,
                [
                    (name, self.shown(value), f"{max(value, ZERO) * 100 / top:.1f}")
                    for name, value in zip(self.series, self._values(month), strict=True)
                ],
            )
            for month in self._used_months()
        ]

    def _values(self, month: date) -> list[Decimal]:
        return [figures.get(month, ZERO) for figures in self.series.values()]

    def _used_months(self) -> list[date]:
        return list(dropwhile(lambda month: not any(self._values(month)), self.months))


def billed_and_collected(today: date) -> Chart:
    months = _months(today, Invoice.objects.aggregate(last=Max("date"))["last"])
    days = Invoice.objects.filter(date__gte=months[0]).order_by().values_list("date").annotate(Sum("total"))
    collected = receivables.collected_by_month(start=months[0], end=today)
    return Chart(
        series={"Billed": _by_month(days), "Collected": collected}, months=months, shown=dollars, unit="$"
    )


def minutes(totals: QuerySet[DailyTotal], today: date) -> Chart:
    months = _months(today, totals.aggregate(last=Max("day"))["last"])
    days = (
        totals.filter(day__gte=months[0])
        .order_by()
        .values_list("far_end", "day")
        .annotate(Sum("milliseconds"))
    )
    series = {
        str(place.label): _by_month((day, Decimal(ms) / 60_000) for end, day, ms in days if end == place)
        for place in FarEnd
    }
    return Chart(series=series, months=months, shown=lambda value: number(value, 0), stacked=True)


def ageing_bars(ageing: Ageing) -> list[tuple[str, Decimal, str]]:
    """Each age, its amount, and its width in percent."""
    widest = max(map(abs, ageing.amounts)) or 1
    return [
        (heading, amount, f"{abs(amount) * 100 / widest:.1f}")
        for heading, amount in zip(HEADINGS, ageing.amounts, strict=True)
    ]


def _months(today: date, latest: date | None) -> list[date]:
    """The year up to today or, in books with nothing that recent, up to their latest month."""
    end = latest if latest and (today - latest).days > 180 else today
    last = end.year * 12 + end.month - 1
    return [date(n // 12, n % 12 + 1, 1) for n in range(last - _MONTHS + 1, last + 1)]


def _by_month(days: Any) -> dict[date, Decimal]:
    sums: dict[date, Decimal] = {}
    for day, value in days:
        sums[day.replace(day=1)] = sums.get(day.replace(day=1), ZERO) + value
    return sums


def _short(value: Decimal) -> str:
    size, suffix = (10**6, "M") if value >= 10**6 else (1000, "k") if value >= 1000 else (1, "")
    return number(value / size, 2) + suffix
