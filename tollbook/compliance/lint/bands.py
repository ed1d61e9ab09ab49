"""Gaps and overlaps in mileage bands."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import combinations, pairwise

from tollbook.compliance.lint.facts import Finding, Subject, scoped, situation_of
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.pricing import Price

_FARTHEST = 10**9


def broken_bands(subject: Subject) -> Iterator[Finding]:
    ladders = defaultdict(list)
    for price in subject.prices.prices:
        ladders[price.element, replace(price, miles_over=None, miles_to=None).scope].append(price)
    for (element, scope), rows in ladders.items():
        first_seen: dict[str, date] = {}
        for day in _days_of_change(rows, subject.day):
            bands = _live_bands([row for row in rows if row.in_force(day)])
            for fault in [*_overlaps(bands), *_gaps(subject, bands, day)]:
                first_seen.setdefault(fault, day)
        for fault, day in first_seen.items():
            since = f" from {spelled(day)}" if day > subject.day else ""
            yield Finding(subject.code, element, f"The mileage bands{scoped(scope)}{since} {fault}.")


def _days_of_change(rows: list[Price], today: date) -> list[date]:
    starts = {row.effective for row in rows if row.effective}
    lapses = {row.ends + DAY for row in rows if row.ends and row.ends < date.max}
    return [today, *sorted(day for day in starts | lapses if day > today)]


def _span(price: Price) -> tuple[int, int]:
    return price.miles_over or 0, _FARTHEST if price.miles_to is None else price.miles_to


def _live_bands(rows: list[Price]) -> list[Price]:
    """The banded rows, less those that later rows have wholly replaced."""

    def replaced(row: Price) -> bool:
        reached, end = _span(row)
        for over, to in sorted(
            _span(r) for r in rows if (r.effective or date.min) > (row.effective or date.min)
        ):
            if over <= reached:
                reached = max(reached, to)
        return reached >= end

    return sorted((row for row in rows if row.banded and not replaced(row)), key=_span)


def _overlaps(bands: list[Price]) -> Iterator[str]:
    for lower, upper in combinations(bands, 2):
        if _span(upper)[0] < _span(lower)[1]:
            yield f"overlap: “{lower.band}” and “{upper.band}”"


def _gaps(subject: Subject, bands: list[Price], day: date) -> Iterator[str]:
    edges = {edge for band in bands for edge in _span(band)}
    if bands and not bands[0].ban:  # a contract may price one band and leave the rest to the tariff
        edges |= {0, _FARTHEST}
    for over, to in pairwise(sorted(edges)):
        if not subject.prices.find(bands[0].element, day, situation_of(bands[0], to)):
            yield f"have a gap: nothing prices over {over}{'' if to == _FARTHEST else f' to {to}'} miles"
