"""Looks for a plain cause of the differences. Each is named only if it explains most of some kind of them."""

from collections.abc import Iterator
from datetime import date

from tollbook.comparisons.pairing import LONGEST_RING
from tollbook.comparisons.result import Tally
from tollbook.invoices.wording import counted, listed
from tollbook.tariffs.calendar import spelled
from tollbook.usage.pipeline.workspace import Workspace

_FEWEST = 3  # calls, for a pattern
_STEPS = {60_000: "whole minutes", 30_000: "30 seconds", 6_000: "6 seconds", 1_000: "whole seconds"}


def _nearly_all(part: int, whole: int) -> bool:
    return part >= _FEWEST and part * 10 >= whole * 9


def missing_days(total: Tally, days: list[Tally]) -> Iterator[str]:
    for alone, lacking, having in (
        ("only_ours", "customer's", "billed"),
        ("only_theirs", "billed", "customer's"),
    ):
        # A call that starts at midnight can fall on either side of it.
        gone = [day for day in days if getattr(day, alone) > 50 * day.paired]
        calls, whole = sum(getattr(day, alone) for day in gone), getattr(total, alone)
        if gone and total.paired and calls * 2 >= whole:
            named = [spelled(date.fromisoformat(day.name)) for day in gone]
            dates = "; ".join(named[:5]) + (f"; and {len(named) - 5} more" if named[5:] else "")
            yield (
                f"A missing day: the {lacking} records lack {dates}. "
                f"That is {calls:,} of the {counted(whole, 'call')} that only the {having} records have."
            )


def one_trunk_group(total: Tally, groups: list[Tally]) -> Iterator[str]:
    for group in groups:
        has_most_calls = (group.paired + group.only_ours) * 5 > (total.paired + total.only_ours) * 4
        if (
            _nearly_all(group.differences, total.differences)
            and len(groups) > 1
            and not (has_most_calls and group.differences < total.differences)
        ):
            absent = (
                " The customer's records have none of its calls."
                if group.only_ours == group.differences and not group.paired
                else ""
            )
            yield (
                f"One trunk group: {group.differences:,} of the {total.differences:,} differences "
                f"are on {listed([group.name])}.{absent}"
            )


def lengths(space: Workspace, *, tolerance: int, from_seizure: bool) -> Iterator[str]:
    """Rounding, or else ringing time."""
    whole_call = f"(originating OR {from_seizure})"
    tests = {}
    for step in _STEPS:
        near = f"abs(longer) < {step + tolerance}"
        tests[step, "customer's"] = f"{near} AND (length + longer) % {step} = 0 AND length % {step} > 0"
        tests[step, "billed"] = f"{near} AND length % {step} = 0 AND (length + longer) % {step} > 0"
    ringing = (
        f"{whole_call} AND longer BETWEEN {-LONGEST_RING} AND 0",
        f"NOT {whole_call} AND longer BETWEEN 0 AND {LONGEST_RING}",
    )
    counts = ", ".join(f"count(*) FILTER ({test})" for test in (*ringing, *tests.values()))
    [(differing, shorter, longer, *rounded)] = space.rows(
        f"SELECT count(*), {counts} FROM pairs WHERE abs(longer) > {tolerance}"
    )
    of_all = f"of the {differing:,} lengths that differ"
    for (step, side), count in zip(tests, rounded, strict=True):
        if _nearly_all(count, differing):
            yield (
                f"Calls rounded one by one: the {side} records give each call in {_STEPS[step]}. That "
                f"explains {count:,} "
                f"{of_all}. The tariff adds up the seconds first, and rounds once."
            )
            if side == "customer's":
                return
            break  # our lengths may be round by chance
    [(timed, answered)] = space.rows(f"SELECT count_if({whole_call}), count_if(NOT {whole_call}) FROM pairs")
    for count, among, theirs, ours in (
        (shorter, timed, "answer", "seizure"),
        (longer, answered, "seizure", "answer"),
    ):
        if _nearly_all(count, differing) and count * 2 > among:
            yield (
                f"Answer against seizure: the customer's records seem to time calls from {theirs}, where the tariff "
                f"times them from {ours}. Ringing would explain {count:,} {of_all}."
            )
