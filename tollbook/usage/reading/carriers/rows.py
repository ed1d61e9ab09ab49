"""The rows that every carrier format is decoded into. Each ends with its record, so suspense keeps both."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from tollbook.sheets.columns import fold
from tollbook.sheets.limits import MEGABYTE
from tollbook.usage.reading.layout import Cell, Layout, Shape
from tollbook.usage.reading.recognise import headed
from tollbook.usage.reading.source import Block

DECODED = "decoded"  # the format of such rows, downloaded from suspense
SKIP = "skip"  # in place of a misfit, for a record that is not a call
ANSWERED, UNANSWERED = "ANSWERED", "NO ANSWER"
_SHARED = (
    "duration", "talk_seconds", "disposition", "calling", "called", "call_id", "switch", "cic", "jip", "lrn",
    "query", "misfit", "offset", "record",
)  # fmt: skip
ONE_TRUNK = ("start", "direction", "trunk_group", "seconds", *_SHARED)
TWO_TRUNKS = ("start", "ingress", "egress", "egress_duration", *_SHARED)
NO_RECORD = "," * (len(ONE_TRUNK) - 1)  # keeps the place of a blank line
FIRST_RECORDS = 10
_BLOCK_BYTES = 16 * MEGABYTE
_LONGEST_CELL, _LONGEST_RECORD = 200, 8_000
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_TOLL_FREE = re.compile(r"(\+?1)?8(00|22|33|44|55|66|77|88)[0-9]{7}")

Fields = list[tuple[str, str]]


@dataclass(kw_only=True)
class Label:
    """What a switch says of a file that it wrote."""

    switch: str = ""
    number: int | None = None  # in the switch's sequence of files
    cycle: int | None = None  # the number at which the sequence starts over
    written: datetime | None = None
    shortfall: str = ""  # a sentence, if the file does not hold what it says


@dataclass(kw_only=True)
class Reading:
    """What a decoder is told, and what it finds besides rows."""

    today: date
    zone_given: bool = False
    notes: list[str] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    first_rows: list[tuple[int, str]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Decoder:
    name: str
    columns: tuple[str, ...]
    recognizes: Callable[[bytes], bool]  # from a file's first bytes
    rows: Callable[[Iterable[bytes], Reading], Iterator[str]]
    fields: Callable[[str], Fields]  # of what a row keeps as its record

    @property
    def shape(self) -> Shape:
        return Shape(format=self.name, width=len(self.columns), header=list(self.columns))

    def blocks(self, chunks: Iterable[bytes], reading: Reading) -> Iterator[Block]:
        rows: list[str] = []
        first, size, shown = 1, 0, reading.first_rows
        for text in self.rows(chunks, reading):
            if len(shown) < FIRST_RECORDS and text != NO_RECORD:
                shown.append((first + len(rows), text))
            rows.append(text)
            size += len(text) + 100  # memory goes by rows as well as bytes
            if size > _BLOCK_BYTES:
                yield _block(rows, first)
                rows, first, size = [], first + len(rows), 0
        if rows:
            yield _block(rows, first)

    def cells(self, text: str) -> dict[str, str]:
        return dict(zip(self.columns, next(csv.reader([text])), strict=False))

    def shown(self, line: int, text: str) -> dict:
        """A row for people: its record field by field, and the call that was made of it."""
        cells = self.cells(text)
        record, offset, misfit = (cells.pop(name, "") for name in ("record", "offset", "misfit"))
        return {
            "line": line,
            "offset": offset,
            "outcome": "Skipped: not an access call"
            if misfit == SKIP
            else misfit and f"Does not fit: {misfit}",
            "fields": self.fields(record),
            "call": [(name.replace("_", " "), value) for name, value in cells.items() if value],
        }


def for_people(shown: dict) -> list[tuple[str, str, str]]:
    """What `Decoder.shown` gives, as rows of where, name and value."""
    place = f"Line {shown['line']}" + (f", at byte {shown['offset']}" if shown["offset"] else "")
    read = [(f"read as {name}", value) for name, value in shown["call"]]
    outcome = [("outcome", shown["outcome"])] if shown["outcome"] else []
    return [(place, name, value[:100]) for name, value in [*shown["fields"], *read, *outcome]]


def _block(rows: list[str], first: int) -> Block:
    return Block("\n".join([*rows, ""]).encode(), range(first, first + len(rows)))


def row(columns: Sequence[str], *, record: str, **cells: str) -> str:
    """Decoders whose cells are all digits write their calls' rows directly, which is quicker."""
    texts = (cells.get(name, "")[:_LONGEST_CELL].strip() for name in columns[:-1])
    return ",".join([*map(quoted, texts), quoted(record[:_LONGEST_RECORD])])


def quoted(text: str) -> str:
    if not text.isprintable():
        text = _UNPRINTABLE.sub("?", text)
    return '"{}"'.format(text.replace('"', '""')) if "," in text or '"' in text else text


def seconds(milliseconds: int) -> str:
    return f"{'-' * (milliseconds < 0)}{abs(milliseconds) // 1000}.{abs(milliseconds) % 1000:03}"


def toll_free_among(*numbers: str) -> str:
    """A toll-free call is billed by the number dialed, not by the one that the database gave for it."""
    return next(filter(_TOLL_FREE.fullmatch, numbers), "")


def downloaded_shape(head: Sequence[str]) -> Shape | None:
    if "misfit" not in "".join(head).lower():  # far quicker than looking for the header
        return None
    marks = {"start", "misfit", "record", "disposition", "calling", "called"}
    return headed(head, DECODED, lambda cells: len(marks.intersection(map(fold, cells))), least=len(marks))


def layout(shape: Shape) -> Layout:
    names = {fold(name): name for name in (*ONE_TRUNK[:-2], *TWO_TRUNKS[:-2])}
    cells = {names[fold(each)]: Cell(place) for place, each in enumerate(shape.header) if fold(each) in names}
    return Layout(
        shape=shape,
        cells=cells,
        widths=range(shape.width, shape.width + 1),
        skip=((cells["misfit"].index, (SKIP,)),),
    )
