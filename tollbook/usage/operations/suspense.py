"""Suspended records leave suspense by being recycled or written off."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from tollbook.core import actor, audit
from tollbook.core.errors import Refused
from tollbook.usage import formats
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, Part, Suspense
from tollbook.usage.operations.common import Meter, Progress, naming, one_at_a_time
from tollbook.usage.options import Options
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.storing import storing
from tollbook.usage.pipeline.workspace import Workspace, workspace
from tollbook.usage.queries.suspense import kept_texts
from tollbook.usage.reading.layout import Shape
from tollbook.usage.reading.source import Block


@dataclass(kw_only=True)
class Recycled:
    counts: Counts = field(default_factory=Counts)
    causes: list[str] = field(default_factory=list)  # of those still suspended
    failures: list[str] = field(default_factory=list)  # files that could not be tried; the others were


def recycle(*, progress: Progress | None = None) -> Recycled:
    """Reads every suspended record again, oldest file first. Call it outside any transaction."""
    recycled = Recycled()
    with one_at_a_time(), workspace() as space:
        waiting = list(Suspense.objects.filter(written_off=None).order_by("file_id", "id"))
        meter, tables = Meter(progress, sum(group.records for group in waiting)), None
        for pk, each in groupby(waiting, key=attrgetter("file_id")):
            groups, intake = list(each), Intake(space, tables=tables)
            try:
                outcome = _recycle(intake, CallFile.objects.get(pk=pk), groups)
            except Refused as refusal:
                recycled.failures += refusal.problems
            else:
                recycled.counts += outcome.counts
                recycled.causes += outcome.causes()
            tables = intake.tables
            meter.advance(sum(group.records for group in groups))
    return recycled


def _recycle(intake: Intake, file: CallFile, groups: list[Suspense]) -> Outcome:
    with naming(file.name):
        layout = formats.layout_of(Shape(**file.shape), file.mapping)
        staged, _ = intake.stage(
            lambda: _blocks(intake.space, groups, layout.shape.unended_line),
            layout=layout,
            options=Options(**file.options),
            advance=lambda _: None,
        )
    outcome = intake.settle(file, staged, transit=layout.is_transit)
    counts, tried = outcome.counts, sum(group.records for group in groups)
    # A changed mapping can show that a line was a title, and so never a call.
    outcome.counts = counts = counts + Counts(skipped=tried - counts.read)
    before = sorted((group.cause, group.subject, group.records, group.milliseconds) for group in groups)
    if before == sorted((g.cause, g.subject, g.records, g.milliseconds) for g in outcome.groups):
        return outcome
    with storing(intake, [outcome]):
        file.refresh_from_db(from_queryset=CallFile.objects.select_for_update())
        still_waiting = file.suspense.filter(pk__in=[group.pk for group in groups], written_off=None)
        if still_waiting.count() != len(groups):
            raise Refused(f"{file}: some records were written off while they were recycled. Recycle again.")
        still_waiting.delete()
        file.parts.filter(kind=Part.Kind.SUSPENDED).exclude(run__in=file.suspense.values("run")).delete()
        file.accepted += counts.accepted
        file.duplicate += counts.duplicate
        file.skipped += counts.skipped
        file.suspended += counts.suspended - tried
        file.differing += outcome.sifted.differing
        audit.note(file, f"Recycled its suspended records. {counts}.")
    return outcome


def _blocks(space: Workspace, groups: Sequence[Suspense], unended_line: int) -> Iterator[Block]:
    for rows in kept_texts(space, groups):
        lines = [line + n for line, text in rows for n in range(text.count("\n") + 1)]
        yield Block("".join(f"{text}\n" for _, text in rows).encode(), lines, unended_line)


def write_off(*, groups: Iterable[Suspense], reason: str) -> int:
    """Gives up on these records, which keep their text. Returns how many there were."""
    if not reason.strip():
        raise Refused("Give the reason for writing these records off.")
    changes = {"written_off": timezone.now(), "written_off_by": actor.current().name, "reason": reason}
    return _move(
        groups,
        waiting=True,
        changes=changes,
        note="Wrote off {count} ({group}): " + reason.replace("{", "{{").replace("}", "}}"),
    )


def reinstate(*, groups: Iterable[Suspense]) -> int:
    """Undoes a write-off, so that the next recycling tries these records."""
    changes = {"written_off": None, "written_off_by": "", "reason": ""}
    return _move(groups, waiting=False, changes=changes, note="Put {count} back in suspense ({group}).")


@transaction.atomic
def _move(groups: Iterable[Suspense], *, waiting: bool, changes: dict, note: str) -> int:
    moved = 0
    for group in sorted(groups, key=attrgetter("file_id")):
        file = CallFile.objects.select_for_update().get(pk=group.file_id)
        if Suspense.objects.filter(pk=group.pk, written_off__isnull=waiting).update(**changes):
            step = group.records if waiting else -group.records
            CallFile.objects.filter(pk=file.pk).update(
                suspended=F("suspended") - step, written_off=F("written_off") + step
            )
            audit.note(
                file, note.format(count=f"{group.records:,} record{'s' * (group.records != 1)}", group=group)
            )
            moved += group.records
    return moved
