from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TypeVar

from django.db import InterfaceError, OperationalError
from django.utils import timezone

from tollbook.core import actor
from tollbook.core.errors import Refused
from tollbook.sheets import Problem
from tollbook.sheets.limits import UnreadableError
from tollbook.usage import formats
from tollbook.usage.causes import describe
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, FileLabel
from tollbook.usage.operations.common import Meter, Progress, naming, one_at_a_time
from tollbook.usage.options import Options
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.staging import Staged
from tollbook.usage.pipeline.storing import storing
from tollbook.usage.pipeline.workspace import Workspace, parquet, workspace
from tollbook.usage.queries.missing import missing_calls
from tollbook.usage.reading import limits
from tollbook.usage.reading.carriers import CARRIERS, rows
from tollbook.usage.reading.layout import Layout
from tollbook.usage.reading.recognise import warnings
from tollbook.usage.reading.source import Block, Source, sources

_LISTED_PROBLEMS = 100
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


@dataclass(frozen=True, kw_only=True)
class Waiting:
    """A file or archive to take in."""

    path: Path
    name: str | None = None
    options: Options | None = None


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
        opened = each(lambda file: _open(file, known, space), dict(enumerate(files)))
        members = [member for archive in opened.values() for member in archive]
        meter = Meter(progress, sum(member.source.size for member in members))
        if len(members) > 1:
            intake.read_ahead(filter(None, map(_Member.if_small, members)))
        staged = each(lambda archive: [member.stage(intake, meter) for member in archive], opened)
        intake.look_ahead([member for archive in staged.values() for member in archive])
        outcomes = {place: [member.settle(intake) for member in opened[place]] for place in staged}
        reports = {place: _report(intake, archive) for place, archive in outcomes.items()}
        everything = [outcome for archive in outcomes.values() for outcome in archive]
        if not dry_run:
            with storing(intake, everything):
                pass
    return [reports[place] if place in reports else refused[place] for place in range(len(files))]


def _open(file: Waiting, known: Callable[[str], formats.Formats], space: Workspace) -> list["_Member"]:
    name, options = _printable(file.name or file.path.name), (file.options or Options()).checked()
    among = known(options.format)
    with naming(name):
        try:
            found = sources(file.path, name=name, scratch=space.folder, score=among.score)
        except OSError as error:
            raise Refused(f"{name}: the file cannot be read: {error.strerror}.") from None
    return [_Member(source, among, options) for source in found]


def _report(intake: Intake, outcomes: list[Outcome]) -> Ingested:
    problems = [problem for outcome in outcomes for problem in _problems(intake, outcome)]
    return Ingested(
        counts=sum((outcome.counts for outcome in outcomes), Counts()),
        files=[outcome.file for outcome in outcomes],
        milliseconds=sum(span.milliseconds for outcome in outcomes for span in outcome.spans),
        problems=problems[:_LISTED_PROBLEMS],
        causes=[cause for outcome in outcomes for cause in outcome.causes()],
        notes=[f"{each.file}: {note}" for each in outcomes for note in each.notes()]
        + [note for outcome in outcomes for note in _offsets(intake, outcome)],
    )


class _Member:
    """A file, or a member of an archive, as it is recognized, then staged, then settled."""

    def __init__(self, source: Source, known: formats.Formats, options: Options) -> None:
        self.source, self._options = source, options
        self._staged: list[Staged] = []
        self._layout: Layout | None = None  # if it is empty
        self._reading: rows.Reading | None = None
        self._file = file = CallFile(
            name=_printable(source.name), taken_in_by=actor.current().name, options=asdict(options)
        )
        with naming(file.name):
            self._decoder = known.decoder(source.sample())
            if self._decoder:
                self._layout = rows.layout(self._decoder.shape)
            elif head := source.head():
                self._layout, file.mapping = known.choose(head)
                file.notes = "\n".join(warnings(self._layout, head))
            else:
                file.notes = "The file is empty."
            if self._layout:
                formats.require_route(self._layout, options)

    def if_small(self) -> tuple[Layout, Options, Block] | None:
        """Its one block of text. Staging reports whatever is wrong with it."""
        if self._layout and not self._decoder and self.source.size <= limits.SMALL_FILE_BYTES:
            with suppress(UnreadableError):
                blocks = list(islice(self.source.blocks(first_line=self._layout.shape.first_line), 2))
                if len(blocks) == 1 and len(blocks[0].text) <= limits.SMALL_FILE_BYTES:
                    return self._layout, self._options, blocks[0]
        return None

    def stage(self, intake: Intake, meter: Meter) -> list[Staged]:
        if not (layout := self._layout):
            return []

        def blocks() -> Iterator[Block]:
            if not self._decoder:
                return self.source.blocks(first_line=layout.shape.first_line)
            self._reading = rows.Reading(today=timezone.localdate(), zone_given=bool(self._options.timezone))
            return self._decoder.blocks(self.source.chunks(meter.advance), self._reading)

        advance = (lambda _: None) if self._decoder else meter.advance
        with naming(self._file.name):
            self._staged, self._layout = intake.stage(
                blocks, layout=layout, options=self._options, advance=advance
            )
        return self._staged

    def settle(self, intake: Intake) -> Outcome:
        file, decoder, reading = self._file, self._decoder, self._reading
        if not self._layout:
            return Outcome(file=file, counts=Counts())
        outcome = intake.settle(file, self._staged, transit=self._layout.is_transit)
        file.shape = asdict(self._layout.shape)
        if decoder and reading:
            shortfalls = [label.shortfall for label in reading.labels if label.shortfall]
            file.notes = "\n".join([*shortfalls[:_LISTED_PROBLEMS], *reading.notes])
            file.first_records = [decoder.shown(line, text) for line, text in reading.first_rows]
            outcome.labels = [
                FileLabel(
                    file=file,
                    format=decoder.name,
                    **asdict(label)
                    | {
                        "switch": label.switch or self._options.switch,
                        "written": label.written or file.taken_in,
                    },
                )
                for label in reading.labels
            ]
        return _counted(outcome)


def _counted(outcome: Outcome) -> Outcome:
    file = outcome.file
    file.read, file.differing = outcome.counts.read, outcome.sifted.differing
    for name, count in asdict(outcome.counts).items():
        setattr(file, name, count)
    return outcome


def _problems(intake: Intake, outcome: Outcome) -> list[Problem]:
    if not outcome.suspended:
        return []
    query = f"SELECT line, cause, subject FROM {parquet(outcome.suspended)} ORDER BY line LIMIT {_LISTED_PROBLEMS}"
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


def _printable(name: str) -> str:
    """File names may hold bytes that are not text, which a database refuses."""
    return "".join(character if character.isprintable() else "?" for character in name)
