"""Finds the days on which a trunk group was silent, or far off its usual volume."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

from tollbook.tariffs.calendar import spelled

SILENT, LOW, HIGH = "silent", "low", "high"
LOOK_BACK = timedelta(days=28)
_FACTOR = 3
_FEWEST_DAYS = 3  # with calls, before any volume is usual
_FEWEST_CALLS = 20  # a day; below this, chance alone makes minutes swing by the factor


class Volume(NamedTuple):
    calls: int
    milliseconds: int


@dataclass(frozen=True, kw_only=True)
class UnusualDays:
    """A run of days that are unusual in the same way."""

    ban: str
    trunk_group: str
    kind: str
    first: date
    last: date
    minutes: int
    usual_minutes: int  # for as many days

    def __str__(self) -> str:
        when = f"on {spelled(self.first)}"
        if self.last > self.first:
            when = f"from {spelled(self.first)} through {spelled(self.last)}"
        had = "no calls" if self.kind == SILENT else f"{self.minutes:,} minutes"
        return f"{self.trunk_group} had {had} {when}, against the usual {self.usual_minutes:,} minutes."


def find_unusual(
    volumes: Mapping[date, Volume], *, first: date, last: date, ban: str, trunk_group: str
) -> Iterator[UnusualDays]:
    """`volumes` has the days with calls, from `LOOK_BACK` before `first`. Weekends are compared with weekends."""
    usual = {weekend: _usual(volumes, weekend=weekend) for weekend in (False, True)}

    def kind_of(day: date) -> str | None:
        normal = usual[_is_weekend(day)]
        if normal is None:
            return None
        if day not in volumes:
            return SILENT
        if normal.calls >= _FEWEST_CALLS and volumes[day].milliseconds * _FACTOR < normal.milliseconds:
            return LOW
        busy = volumes[day].calls >= _FEWEST_CALLS * _FACTOR or normal.calls >= _FEWEST_CALLS
        return HIGH if busy and volumes[day].milliseconds > normal.milliseconds * _FACTOR else None

    for kind, run in groupby(_days(first, last), key=kind_of):
        if kind:
            days = list(run)
            yield UnusualDays(
                ban=ban,
                trunk_group=trunk_group,
                kind=kind,
                first=days[0],
                last=days[-1],
                minutes=_minutes(volumes.get(day) for day in days),
                usual_minutes=_minutes(usual[_is_weekend(day)] for day in days),
            )


def _usual(volumes: Mapping[date, Volume], *, weekend: bool) -> Volume | None:
    """The middle day with calls. None if calls come on fewer than half the days that they span."""
    days = sorted(day for day in volumes if _is_weekend(day) == weekend)
    if len(days) < _FEWEST_DAYS:
        return None
    if len(days) * 2 < sum(_is_weekend(day) == weekend for day in _days(days[0], days[-1])):
        return None
    return Volume(*map(median_low, zip(*(volumes[day] for day in days), strict=True)))


def _days(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=n) for n in range((last - first).days + 1))


def _is_weekend(day: date) -> bool:
    return day.weekday() >= 5


def _minutes(volumes: Iterator[Volume | None]) -> int:
    return whole_minutes(sum(volume.milliseconds for volume in volumes if volume))


def whole_minutes(milliseconds: int) -> int:
    """For showing. Bills round their own."""
    return (int(milliseconds) + 30_000) // 60_000
