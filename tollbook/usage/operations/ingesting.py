from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path

from django.utils import timezone

from tollbook.core import actor
from tollbook.core.errors import Refused
from tollbook.sheets import Problem
from tollbook.usage import formats
from tollbook.usage.causes import describe
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, FileLabel
from tollbook.usage.operations.common import Meter, Progress, naming, one_at_a_time
from tollbook.usage.options import Options
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.storing import storing
from tollbook.usage.pipeline.workspace import parquet, workspace
from tollbook.usage.queries.missing import missing_calls
from tollbook.usage.reading.carriers import CARRIERS, rows
from tollbook.usage.reading.recognise import warnings
from tollbook.usage.reading.source import Block, Source, sources

_LISTED_PROBLEMS = 100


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
    name, options = _printable(name or path.name), (options or Options()).checked()
    known = formats.Formats(options.format)
    with nullcontext() if dry_run else one_at_a_time(), workspace() as space:
        with naming(name):
            try:
                members = sources(path, name=name, scratch=space.folder, score=known.score)
            except OSError as error:
                raise Refused(f"{name}: the file cannot be read: {error.strerror}.") from None
        intake, meter = Intake(space), Meter(progress, sum(member.size for member in members))
        outcomes = [_read(intake, member, known, options, meter) for member in members]
        problems = [problem for outcome in outcomes for problem in _problems(intake, outcome)]
        offsets = [note for outcome in outcomes for note in _offsets(intake, outcome)]
        if not dry_run:
            with storing(intake, outcomes):
                pass
    return Ingested(
        counts=sum((outcome.counts for outcome in outcomes), Counts()),
        files=[outcome.file for outcome in outcomes],
        milliseconds=sum(total.milliseconds for outcome in outcomes for total in outcome.totals),
        problems=problems[:_LISTED_PROBLEMS],
        causes=[cause for outcome in outcomes for cause in outcome.causes()],
        notes=[f"{each.file}: {note}" for each in outcomes for note in each.notes()]
        + offsets
        + _gaps(outcomes),
    )


def _read(intake: Intake, source: Source, known: formats.Formats, options: Options, meter: Meter) -> Outcome:
    file = CallFile(name=_printable(source.name), taken_in_by=actor.current().name, options=asdict(options))
    with naming(file.name):
        if decoder := known.decoder(source.sample()):
            return _decode(intake, source, file, decoder, options, meter)
        head = source.head()
        if not head:
            file.notes = "The file is empty."
            return Outcome(file=file, counts=Counts())
        layout, file.mapping = known.choose(head)
        formats.require_route(layout, options)
        staged, layout = intake.stage(
            lambda: source.blocks(first_line=layout.shape.first_line),
            layout=layout,
            options=options,
            advance=meter.advance,
        )
    outcome = intake.settle(file, staged, transit=layout.is_transit)
    file.shape, file.notes = asdict(layout.shape), "\n".join(warnings(layout, head))
    return _counted(outcome)


def _decode(
    intake: Intake, source: Source, file: CallFile, decoder: rows.Decoder, options: Options, meter: Meter
) -> Outcome:
    layout = rows.layout(decoder.shape)
    formats.require_route(layout, options)
    readings = []

    def blocks() -> Iterator[Block]:
        readings.append(rows.Reading(today=timezone.localdate(), zone_given=bool(options.timezone)))
        return decoder.blocks(source.chunks(meter.advance), readings[-1])

    staged, layout = intake.stage(blocks, layout=layout, options=options, advance=lambda _: None)
    outcome, reading = intake.settle(file, staged, transit=layout.is_transit), readings[-1]
    shortfalls = [label.shortfall for label in reading.labels if label.shortfall]
    file.shape, file.notes = asdict(layout.shape), "\n".join([*shortfalls[:_LISTED_PROBLEMS], *reading.notes])
    file.first_records = [decoder.shown(line, text) for line, text in reading.first_rows]
    outcome.labels = [
        FileLabel(
            file=file,
            format=decoder.name,
            **asdict(label)
            | {"switch": label.switch or options.switch, "written": label.written or file.taken_in},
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


def _gaps(outcomes: list[Outcome]) -> list[str]:
    stored = {each.file.pk for each in outcomes if each.labels and each.file.pk}
    return [str(each) for each in missing_calls() if each.is_gap and each.file_id in stored] if stored else []


def _printable(name: str) -> str:
    """File names may hold bytes that are not text, which a database refuses."""
    return "".join(character if character.isprintable() else "?" for character in name)
