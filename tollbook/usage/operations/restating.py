"""Works stored calls out again when a fact that they were taken in under turns out to be otherwise.

The calls get new Parquet files and batches. The old ones stay, for the bills that used them.
"""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from typing import Any
from uuid import uuid4

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.core.errors import Refused
from tollbook.core.models import unchecked
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.models import Direction, Tariff
from tollbook.tariffs.queries import TermBook
from tollbook.usage.models import CallFile, DailyTotal, Part
from tollbook.usage.pipeline.calls import stored_places, transit_end
from tollbook.usage.pipeline.parts import put_part, replace_parts
from tollbook.usage.pipeline.pools import files_with
from tollbook.usage.pipeline.query import case
from tollbook.usage.pipeline.tables import numbered_places
from tollbook.usage.pipeline.workspace import Workspace, listed, parquet, workspace

MEASURING_TERM = "terminating_measured_from"
_ROUTE = ("service", "end_office", "tandem", "billing_percent", "terminations")


@transaction.atomic
def change_route(*, group: TrunkGroup, day: date, **route: Any) -> TrunkGroup:
    """Ends the row the day before `day`, and starts the next. Calls on record from that day move to it."""
    if not group.first_day < day <= group.last_day:
        raise Refused(f"Choose a day after the first of {group} and not after its last.")
    successor = TrunkGroup.objects.get(pk=group.pk)
    successor.pk, successor.starts, successor._state.adding = None, day, True
    for name, value in route.items():
        setattr(successor, name, value)
    if not successor.differs(group, *_ROUTE):
        raise Refused("It already has this route. Change at least one field.")
    group.ends = day - DAY
    with unchecked():  # its calls agree with it again once they have moved
        group.save()
    successor.store()
    moved = f"trunk_group = {group.pk:d} AND day >= '{day}'"
    _restate(
        _files_with(Q(trunk_group=group, day__gte=day)) | _files_repeating(day),
        {"trunk_group": case((moved, str(successor.pk)), otherwise="trunk_group") + "::INT"},
        f"On {_today()}, the route of trunk group {group} was changed from {spelled(day)}.",
    )
    return successor


@transaction.atomic
def remeasure(tariff: Tariff) -> None:
    """Gives terminating calls the duration that the tariff's term now asks for."""
    accounts, terms = list(tariff.accounts.values_list("pk", flat=True)), TermBook(tariff)
    days = sorted(
        {term.effective or date.min for term in tariff.terms.filter(name=MEASURING_TERM)} | {date.min}
    )
    wanted = case(
        *(
            (f"day >= '{day}'", str(terms.on(day).terminating_measured_from == "seizure"))
            for day in days[::-1]
        )
    )
    wrong = f"account IN ({listed([0, *accounts])}) AND from_seizure <> ({wanted})"
    swap = f"{wrong} AND other_milliseconds IS NOT NULL"
    _restate(
        CallFile.objects.filter(has_both_durations=True, backed_out=None) if accounts else [],
        {
            "milliseconds": case((swap, "other_milliseconds"), otherwise="milliseconds"),
            "other_milliseconds": case((swap, "milliseconds"), otherwise="other_milliseconds"),
            "from_seizure": case((swap, "NOT from_seizure"), otherwise="from_seizure"),
        },
        f"On {_today()}, the tariff's rule for measuring terminating calls was changed.",
    )


def measured_once(tariff: Tariff, since: date | None) -> QuerySet[CallFile]:
    """The files with terminating calls that cannot be measured again."""
    totals = Q(account__tariff=tariff, direction=Direction.TERMINATING, day__gte=since or date.min)
    return _files_with(totals).filter(has_both_durations=False)


@transaction.atomic
def place_transit_calls(files: Iterable[CallFile]) -> None:
    """The first release placed each side of a transit call by one number. Both do now."""
    numbers, places = numbered_places()
    states = Account.objects.values_list("pk", "tariff__state")
    home = case(*((f"account = {pk}", str(numbers.get(state, -1))) for pk, state in states))
    end = transit_end(*stored_places(places), f"({home})")
    # A record that was billed on both sides is surely a transit record.
    both_sides = "count(*) OVER (PARTITION BY line) > 1 AND NOT toll_free"
    _restate(
        files,
        {"far_end": case((both_sides, end), otherwise="far_end") + "::TINYINT"},
        "Transit calls are now placed by both of their numbers.",
    )


def _today() -> str:
    return spelled(timezone.localdate())


def _files_with(totals: Q) -> QuerySet[CallFile]:
    return files_with(DailyTotal.objects.filter(totals))


def _files_repeating(since: date) -> QuerySet[CallFile]:
    """Their duplicates take the place of calls that are backed out, so they must agree with those."""
    repeats = Part.objects.filter(kind=Part.Kind.DUPLICATES, last_start__date__gte=since - DAY)
    return CallFile.objects.filter(pk__in=repeats.values("file"), backed_out=None)


def _restate(files: Iterable[CallFile], columns: dict[str, str], why: str) -> None:
    parts = Part.objects.filter(file__in=files, kind__in=[Part.Kind.CALLS, Part.Kind.DUPLICATES])
    if not (stored := list(parts.select_for_update(of=["self"]).order_by("run", "id"))):
        return
    with workspace() as space:
        for _, run in groupby(stored, lambda part: part.run):
            _restate_run(space, list(run), columns, why)
            space.release()


def _restate_run(space: Workspace, parts: list[Part], columns: dict[str, str], why: str) -> None:
    run = uuid4().hex
    replace_parts(
        space, parts, {part: new for part in parts if (new := _rewrite(space, part, columns, run))}, why
    )


def _rewrite(space: Workspace, part: Part, columns: dict[str, str], run: str) -> Part | None:
    """A stored copy with those columns worked out again, or None if that changes nothing."""
    source = f"{parquet([space.fetch(part.path)])} WHERE cause IS NULL"
    differs = " OR ".join(f"({sql}) IS DISTINCT FROM {name}" for name, sql in columns.items())
    if not space.rows(f"SELECT 1 FROM (SELECT {differs} AS differs FROM {source}) WHERE differs LIMIT 1"):
        return None
    replaced = ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
    path, _ = space.write(f"SELECT * REPLACE ({replaced}) FROM {source} ORDER BY line, originating")
    new = put_part(part.kind, path, run)
    new.file_id, new.calls, new.first_start, new.last_start = (
        part.file_id,
        part.calls,
        part.first_start,
        part.last_start,
    )
    return new
