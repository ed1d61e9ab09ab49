"""Opens a file or archive of call records, and reads each file in it by its format."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path

from django.utils import timezone

from tollbook.core import actor
from tollbook.core.errors import Refused
from tollbook.sheets.limits import UnreadableError
from tollbook.usage import formats
from tollbook.usage.counts import Counts
from tollbook.usage.models import CallFile, FileLabel
from tollbook.usage.operations.common import Meter, naming
from tollbook.usage.options import Options
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.staging import Staged
from tollbook.usage.pipeline.workspace import Workspace
from tollbook.usage.reading import limits
from tollbook.usage.reading.carriers import rows
from tollbook.usage.reading.layout import DEFAULT, Layout
from tollbook.usage.reading.recognise import warnings
from tollbook.usage.reading.source import Block, Source, sources

LISTED_PROBLEMS = 100


@dataclass(frozen=True, kw_only=True)
class Waiting:
    """A file or archive to take in."""

    path: Path
    name: str | None = None
    options: Options | None = None


def open_members(
    file: Waiting, known: Callable[[str], formats.Formats], space: Workspace, *, needs_trunk: bool = True
) -> list["Member"]:
    name, options = _printable(file.name or file.path.name), (file.options or Options()).checked()
    among = known(options.format)
    with naming(name):
        try:
            found = sources(file.path, name=name, scratch=space.folder, score=among.score)
        except OSError as error:
            raise Refused(f"{name}: the file cannot be read: {error.strerror}.") from None
    return [Member(source, among, options, needs_trunk=needs_trunk) for source in found]


class Member:
    """A file, or a member of an archive, as it is recognized, then staged, then settled."""

    def __init__(
        self, source: Source, known: formats.Formats, options: Options, *, needs_trunk: bool
    ) -> None:
        self.source, self._options = source, options
        self._staged: list[Staged] = []
        self._layout: Layout | None = None  # if it is empty
        self._reading: rows.Reading | None = None
        self.file = file = CallFile(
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
                formats.require_route(self._layout, options, trunk=needs_trunk)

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
        with naming(self.file.name):
            self._staged, self._layout = intake.stage(
                blocks, layout=layout, options=self._options, advance=advance
            )
        return self._staged

    @property
    def is_from_switch(self) -> bool:
        return bool(self._layout and self._layout.shape.format != DEFAULT)

    def settle(self, intake: Intake) -> Outcome:
        file, decoder, reading = self.file, self._decoder, self._reading
        if not self._layout:
            return Outcome(file=file, counts=Counts())
        outcome = intake.settle(file, self._staged, transit=self._layout.is_transit)
        file.shape = asdict(self._layout.shape)
        if decoder and reading:
            shortfalls = [label.shortfall for label in reading.labels if label.shortfall]
            file.notes = "\n".join([*shortfalls[:LISTED_PROBLEMS], *reading.notes])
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


def _printable(name: str) -> str:
    """File names may hold bytes that are not text, which a database refuses."""
    return "".join(character if character.isprintable() else "?" for character in name)
