from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from django.db import InterfaceError, OperationalError

from tollbook.core.errors import Refused
from tollbook.sheets import Problem
from tollbook.usage import formats
from tollbook.usage.causes import describe
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, FileLabel
from tollbook.usage.operations.common import Meter, Progress, one_at_a_time
from tollbook.usage.operations.members import LISTED_PROBLEMS, Member, Waiting, open_members
from tollbook.usage.options import Options
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.storing import storing
from tollbook.usage.pipeline.workspace import parquet, workspace
from tollbook.usage.queries.missing import missing_calls
from tollbook.usage.reading import limits
from tollbook.usage.reading.carriers import CARRIERS

_In = TypeVar("_In")
_Out = TypeVar("_Out")


@dataclass(frozen=True, kw_only=True)
class Ingested:
    counts: Counts
    files: list[CallFile]  # one for each member of an archive; unsaved after a dry run
    milliseconds: int  # accepted
    problems: list[Problem] = field(default_factory=list)  # the first hundred suspended records
    causes: list[str] = field(default_factory=list)  # a sentence for each group of suspended records
    notes: list[str] = field(default_factory=list)


def ingest(
    *,
    path: Path,
    name: str | None = None,
    options: Options | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Ingested:
    """Takes in one file or archive, wholly or not at all. Call it outside any transaction.

    Bad records are suspended. `Refused` is for a file that cannot be read at all.
    """
    [done] = _take([Waiting(path=path, name=name, options=options)], dry_run=dry_run, progress=progress)
    if isinstance(done, Refused):
        raise done
    _note_gaps([done])
    return done


def passes(files: Iterable[Waiting]) -> Iterator[list[Waiting]]:
    """The files in order, in runs that are small enough to take in together."""
    run: list[Waiting] = []
    room = limits.PASS_BYTES
    for file in files:
        size = _size_if_small(file.path)
        if run and (size > room or len(run) == limits.PASS_FILES):
            yield run
            run, room = [], limits.PASS_BYTES
        run.append(file)
        room -= size
    if run:
        yield run


def ingest_together(files: Sequence[Waiting]) -> list[Ingested | Refused] | None:
    """What `ingest` would make of each of one of the `passes`, in far less time.

    None if the shared work failed. Nothing was stored then, and taking each in alone shows which is at fault.
    """
    try:
        done = _take(files, dry_run=False, progress=None)
    except (OperationalError, InterfaceError):
        raise  # The database is away, perhaps after it committed.
    except Exception:
        return None
    _note_gaps([each for each in done if isinstance(each, Ingested)])
    return done


def _size_if_small(path: Path) -> int:
    """More than a pass holds, for a large file, one that is missing, or a pipe, which cannot be read again."""
    with suppress(OSError):
        if path.is_file() and (size := path.stat().st_size) <= limits.SMALL_FILE_BYTES:
            return size
    return limits.PASS_BYTES + 1


def _take(files: Sequence[Waiting], *, dry_run: bool, progress: Progress | None) -> list[Ingested | Refused]:
    refused: dict[int, Refused] = {}

    def each(work: Callable[[_In], _Out], inputs: dict[int, _In]) -> dict[int, _Out]:
        done = {}
        for place, given in inputs.items():
            try:
                done[place] = work(given)
            except Refused as refusal:
                refused[place] = refusal
        return done

    with nullcontext() if dry_run else one_at_a_time(), workspace() as space:
        intake, known = Intake(space), cache(formats.Formats)
        opened = each(lambda file: open_members(file, known, space), dict(enumerate(files)))
        members = [member for archive in opened.values() for member in archive]
        meter = Meter(progress, sum(member.source.size for member in members))
        if len(members) > 1:
            intake.read_ahead(filter(None, map(Member.if_small, members)))
        staged = each(lambda archive: [member.stage(intake, meter) for member in archive], opened)
        intake.look_ahead([member for archive in staged.values() for member in archive])
        outcomes = {place: [member.settle(intake) for member in opened[place]] for place in staged}
        reports = {place: _report(intake, archive) for place, archive in outcomes.items()}
        everything = [outcome for archive in outcomes.values() for outcome in archive]
        if not dry_run:
            with storing(intake, everything):
                pass
    return [reports[place] if place in reports else refused[place] for place in range(len(files))]


def _report(intake: Intake, outcomes: list[Outcome]) -> Ingested:
    problems = [problem for outcome in outcomes for problem in _problems(intake, outcome)]
    return Ingested(
        counts=sum((outcome.counts for outcome in outcomes), Counts()),
        files=[outcome.file for outcome in outcomes],
        milliseconds=sum(span.milliseconds for outcome in outcomes for span in outcome.spans),
        problems=problems[:LISTED_PROBLEMS],
        causes=[cause for outcome in outcomes for cause in outcome.causes()],
        notes=[f"{each.file}: {note}" for each in outcomes for note in each.notes()]
        + [note for outcome in outcomes for note in _offsets(intake, outcome)],
    )


def _problems(intake: Intake, outcome: Outcome) -> list[Problem]:
    if not outcome.suspended:
        return []
    query = (
        f"SELECT line, cause, subject FROM {parquet(outcome.suspended)} ORDER BY line LIMIT {LISTED_PROBLEMS}"
    )
    return [
        Problem(outcome.file.name, line, describe(cause, subject))
        for line, cause, subject in intake.space.rows(query)
    ]


def _offsets(intake: Intake, outcome: Outcome) -> list[str]:
    """A binary file has no lines to look for, so say where the first record of each suspended group is."""
    decoder = CARRIERS.get(outcome.file.shape.get("format"))
    if not decoder or not outcome.groups or outcome.file.mapping:
        return []
    lines = ", ".join(str(group.first_line) for group in outcome.groups)
    query = (
        f"SELECT line, text FROM {parquet(outcome.suspended)} WHERE line IN ({lines}) ORDER BY line LIMIT 20"
    )
    return [
        f"{outcome.file}: Line {line} is the record at byte offset {offset}."
        for line, text in intake.space.rows(query)
        if (offset := decoder.cells(text)["offset"])
    ]


def _note_gaps(reports: list[Ingested]) -> None:
    owners = {file.pk: report for report in reports for file in report.files if file.pk}
    if FileLabel.objects.filter(file__in=owners).exists():
        for each in missing_calls():
            if each.is_gap and each.file_id in owners:
                owners[each.file_id].notes.append(str(each))
