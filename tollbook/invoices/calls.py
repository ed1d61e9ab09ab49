"""The call records that a bill rated, whatever has been taken in or backed out since."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from django.db.models import Sum

from tollbook.core.errors import Refused
from tollbook.invoices.models import Invoice, Line, RatedPeriod
from tollbook.usage.models import DailyTotal, Part
from tollbook.usage.selection import Selection


def periods_billed(invoice: Invoice) -> list[RatedPeriod]:
    """The bill's own period, if it had calls, and each earlier one that it has lines for."""
    ends = {invoice.date, *invoice.lines.order_by().values_list("usage_period", flat=True).distinct()}
    return [period for period in invoice.rated_periods.all() if period.end in ends]


def of_line(line: Line) -> Iterator[bytes]:
    """CSV in pieces. Each far end is taken only on the days that the line draws on it."""
    sources = _sources(line)
    assert line.usage_period
    selections = line.invoice.rated_periods.get(end=line.usage_period).selections(line)
    narrowed = (
        replace(
            selection,
            far_ends=(source["far_end"],),
            days=tuple(day for day in selection.days if source["from"] <= day.isoformat() <= source["to"]),
        )
        for source in sources
        for selection in selections
    )
    return _csv(narrowed, [line])


def of_period(period: RatedPeriod) -> Iterator[bytes]:
    return _csv(
        period.selections(), period.invoice.lines.filter(usage_period=period.end).defer("steps").iterator()
    )


def count_for_line(line: Line) -> int:
    return sum(source["calls"] for source in _sources(line))


def count_for_bill(invoice: Invoice) -> int:
    """A backed-out batch has lost its totals, so all of its files' calls stand in for it."""
    count = 0
    for period in periods_billed(invoice):
        totals = DailyTotal.objects.filter(batch__in=period.batches, day__range=(period.start, period.end))
        parts = Part.objects.filter(batches__in=period.batches, batches__backed_out=True)
        count += sum(rows.aggregate(count=Sum("calls", default=0))["count"] for rows in (totals, parts))
    return count


def _sources(line: Line) -> list[dict[str, Any]]:
    if "calls" not in line.facts:
        raise Refused(f"Line {line.position} of bill {line.invoice} has no call records behind it.")
    return list(line.facts["sources"])


def _csv(selections: Iterable[Selection], lines: Iterable[Line]) -> Iterator[bytes]:
    from tollbook.usage.queries import calls_csv  # DuckDB is slow to import

    # A None among a line's end offices says that the other was then its trunk group's own.
    routes = {
        calls["trunk_group"]: (line.trunk_group, calls["end_offices"][0])
        for line in lines
        if (calls := line.facts.get("calls")) and None in calls["end_offices"]
    }
    return calls_csv(*selections, routes=routes)
