"""Calls that a switch wrote and Tollbook has not got: gaps in its sequence of files, and files that fall short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

from django.db.models import Max, Min

from tollbook.accounts.models import Account
from tollbook.usage.models import Batch, FileLabel

_OUT_OF_ORDER = 10  # a longer step back is a sequence that started again


@dataclass(frozen=True, kw_only=True)
class Missing:
    sentence: str
    is_gap: bool
    label_id: int  # of the file that falls short, or that follows the gap
    file_id: int
    format: str
    switch: str
    first: date  # the days that the calls may be on
    last: date

    def __str__(self) -> str:
        return self.sentence


def missing_calls() -> list[Missing]:
    labels = (
        FileLabel.objects.filter(file__backed_out=None)
        .order_by("format", "switch", "cycle", "written", "number", "id")
        .values_list(
            "id", "file_id", "file__name", "format", "switch", "cycle", "number", "written", "shortfall", "excuse",
            named=True,
        )
    )  # fmt: skip
    found: list[Missing] = []
    for _, of_switch in groupby(labels, key=attrgetter("format", "switch", "cycle")):
        for run in _runs(list(of_switch)):
            found += [*_gaps(run), *_shortfalls(run)]
    return sorted(found, key=attrgetter("first", "label_id"))


def missing_for(account: Account, *, first: date, last: date) -> list[Missing]:
    """What is missing on these days from the switches that have carried the account's calls."""
    missing = [each for each in missing_calls() if each.first <= last and each.last >= first]
    if not missing:
        return []
    ours = FileLabel.objects.filter(file__batches__account=account, file__backed_out=None)
    switches = set(ours.values_list("format", "switch").distinct())
    return [each for each in missing if (each.format, each.switch) in switches]


def _runs(labels: Sequence[Any]) -> Iterator[dict[int, list[Any]]]:
    """Each unbroken numbering: the copies of each file by its place, which goes on where numbers start over."""
    run: dict[int, list[Any]] = {}
    place = 0
    for label in labels:
        if label.number is None:
            yield {0: [label]}
            continue
        step, cycle = label.number - place, label.cycle
        if cycle:
            step = (step + cycle // 2) % cycle - cycle // 2
        if not run or step < -_OUT_OF_ORDER:
            yield run
            run, step = {}, label.number - place
        place += step
        run.setdefault(place, []).append(label)
    yield run


def _gaps(run: dict[int, list[Any]]) -> Iterator[Missing]:
    for low, high in pairwise(sorted(run)):
        before, after = run[low][0], run[high][0]
        first, last = low + 1, high - 1
        if cycle := after.cycle:  # some switches go from the highest number to 1
            first, last = first + (first % cycle == 0), last - (last % cycle == 0)
        if first > last or any(copy.excuse for copy in run[high]):
            continue
        numbers = [place % cycle if cycle else place for place in (first, last)]
        which = (
            f"File {numbers[0]} of {{}} is"
            if first == last
            else "Files {} to {} of {{}} are".format(*numbers)
        )
        switch = f"switch {after.switch}" if after.switch else f"the {after.format} switch"
        days = sorted([_days(run[low])[1], _days(run[high])[0]])
        yield _missing(
            after,
            f"{which.format(switch)} missing, between {before.file__name} and {after.file__name}.",
            *days,
            is_gap=True,
        )


def _shortfalls(run: dict[int, list[Any]]) -> Iterator[Missing]:
    for copies in run.values():
        if all(copy.shortfall and not copy.excuse for copy in copies):  # a whole copy makes up for a cut one
            yield _missing(copies[-1], f"{copies[-1].file__name}: {copies[-1].shortfall}", *_days(copies))


def _days(copies: Sequence[Any]) -> tuple[date, date]:
    batches = Batch.objects.filter(file__in=[copy.file_id for copy in copies])
    span, written = batches.aggregate(first=Min("first_day"), last=Max("last_day")), copies[0].written.date()
    return span["first"] or written, span["last"] or written


def _missing(label: Any, sentence: str, first: date, last: date, *, is_gap: bool = False) -> Missing:
    return Missing(
        sentence=sentence,
        is_gap=is_gap,
        label_id=label.id,
        file_id=label.file_id,
        format=label.format,
        switch=label.switch,
        first=first,
        last=last,
    )
