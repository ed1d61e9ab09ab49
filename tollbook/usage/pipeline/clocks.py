"""Offsets from UTC as a table by year. DuckDB's own time zones cost more than all the rest of a call."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from tollbook.usage.pipeline.workspace import Workspace

FIRST_YEAR = 1984
_QUARTER_HOUR = 900
_EPOCH = datetime.min.replace(year=1970)  # noqa: DTZ901

_COLUMNS = dict.fromkeys(("key", "first", "second", "before", "during", "after"), "BIGINT")


def milliseconds(moment: datetime) -> int:
    """Times are milliseconds since 1970: in UTC if they are absolute, and otherwise as a wall clock shows."""
    since = moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or timedelta())
    return since // timedelta(milliseconds=1)


def create_table(space: Workspace, zones: Sequence[str], *, last_year: int) -> None:
    rows = [
        (number * 512 + absolute * 256 + year - FIRST_YEAR, *_year(zone, year, absolute))
        for number, zone in enumerate(zones)
        for absolute in (False, True)
        for year in range(FIRST_YEAR, last_year + 1)
    ]
    space.table("clocks", _COLUMNS, rows)


def join(*, zone: str, absolute: str) -> str:
    """Joins as `c` the year's clock changes in a zone, given by its number."""
    return (
        f"LEFT JOIN clocks c ON c.key = {zone} * 512 + ({absolute})::INT * 256 + r.start_year - {FIRST_YEAR}"
    )


def offset(moment: str) -> str:
    """In the hour that clocks repeat, a wall-clock time is taken as the first of the two."""
    return (
        f"CASE WHEN {moment} < c.first THEN c.before WHEN {moment} < c.second THEN c.during ELSE c.after END"
    )


@cache
def _year(zone: str, year: int, absolute: bool) -> tuple[int, ...]:
    changes = list(_changes(ZoneInfo(zone), year))
    if not changes:
        return (0, 0, *[_offset(ZoneInfo(zone), _month_start(year, 1))] * 3)
    (first, before, during), (second, last, after) = changes[0], changes[-1]
    if not absolute:
        first, second = first + max(before, during), second + max(last, after)
    return first, second, before, during, after


def _changes(zone: ZoneInfo, year: int) -> Iterator[tuple[int, int, int]]:
    """(when, offset before, offset after)"""
    for month in range(1, 13):
        span = range(_month_start(year, month), _month_start(year, month + 1) + 1, _QUARTER_HOUR)
        before, after = _offset(zone, span[0]), _offset(zone, span[-1])
        if before != after:
            place = (
                bisect_left(span, after, key=lambda second: _offset(zone, second))
                if after > before
                else bisect_left(span, -after, key=lambda second: -_offset(zone, second))
            )
            yield span[place] * 1000, before, after


def _month_start(year: int, month: int) -> int:
    return milliseconds(_EPOCH.replace(year=year + month // 13, month=month if month < 13 else 1)) // 1000


def _offset(zone: ZoneInfo, second: int) -> int:
    return (datetime.fromtimestamp(second, zone).utcoffset() or timedelta()) // timedelta(milliseconds=1)
