"""Where a format keeps each fact about a call, and the formats that are built in."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tollbook.sheets import Column

DEFAULT, ASTERISK, ASTERISK_CUSTOM = "default", "asterisk", "asterisk-custom"
FREESWITCH, SANSAY = "freeswitch", "sansay"
BUILT_IN = (DEFAULT, ASTERISK, ASTERISK_CUSTOM, FREESWITCH, SANSAY)

DEFAULT_COLUMNS = (
    Column("start", required=True, help="when the call began"),
    Column("seconds", help="billable seconds; or give answer and end"),
    Column("answer"),
    Column("end"),
    Column("direction", help="originating or terminating; O or T"),
    Column("trunk_group"),
    Column("calling", required=True),
    Column("called", required=True),
    Column("call_id"),
    Column("switch"),
    Column("end_office"),
    Column("cic"),
    Column("jip"),
    Column("lrn"),
    Column("query", help="basic, pots, handling or none"),
)


@dataclass(frozen=True, kw_only=True)
class Shape:
    """What a file's first lines show. It is kept, so that suspended records can be read again."""

    format: str
    separator: str = ","
    width: int = 0  # cells in a row
    first_line: int = 1  # of the records
    header: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    decimal_mark: str | None = "."
    dates_in_doubt: bool = False  # some of the file's dates put the day first
    unended_line: int = 0  # the last, if it has no line ending and so may be cut short


@dataclass(frozen=True)
class Cell:
    index: int
    pattern: str = ""  # picks part of the cell: its first group, or else all that it matches
    prefix: str = ""  # a cell that does not start with it is blank


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Besides the default columns, `cells` may name:

    - `start_time`: a time of day kept apart from its date
    - `duration`, `talk_seconds`: the switch's own counts from seizure and from answer
    - `egress_duration`: the count from the outgoing seizure, for the originating side of a transit call
    - `misfit`: why the record that a row was decoded from cannot be billed
    - `disposition`: anything but ANSWERED means that nobody answered
    - `leg`, `other_leg`: the channel or id of this row and of the one it was joined to, which are one call
    - `channel`: shared by the rows of a call that has no id
    - `minutes_west`: the file's offset from GMT
    - `ingress`, `egress`: the trunks of a transit call, in place of `trunk_group` and `direction`
    """

    shape: Shape
    cells: Mapping[str, Cell]
    widths: range  # how many cells a row may have
    spans: tuple[tuple[int, int], ...] = ()  # the cells of a fixed-width line
    skip: tuple[tuple[int, tuple[str, ...]], ...] = ()  # (cell, values that mark a record as not a call)
    last_cell: int | None = None  # a call that leaves this blank was cut short
    originating: tuple[str, ...] = ("o", "originating", "orig")
    terminating: tuple[str, ...] = ("t", "terminating", "term")
    time_format: str = ""
    unit_milliseconds: int = 1000  # of the lengths
    timezone: str = ""

    @property
    def is_transit(self) -> bool:
        return "ingress" in self.cells or "egress" in self.cells


def _numbered(**columns: int) -> dict[str, Cell]:
    return {name: Cell(number - 1) for name, number in columns.items()}


def _channels(number: int) -> dict[str, Cell]:
    """Asterisk's channel and, next to it, dstchannel."""
    return {
        "channel": Cell(number - 1),
        "leg": Cell(number - 1, prefix="Local/"),
        "other_leg": Cell(number, prefix="Local/"),
    }


def asterisk(shape: Shape) -> Layout:
    cells = _numbered(
        calling=2, called=3, start=10, answer=11, end=12, duration=13, talk_seconds=14, disposition=15
    )
    # uniqueid, userfield and peeraccount can each come 17th. Only 18 and 21 columns leave no doubt.
    cells["call_id"] = Cell(16, "" if shape.width in (18, 21) else r"^.*\d\.\d+$")
    cells |= _channels(6)
    return Layout(shape=shape, cells=cells, widths=range(16, 22))


def asterisk_custom(shape: Shape) -> Layout:
    cells = _numbered(
        calling=2,
        called=3,
        start=9,
        answer=10,
        end=11,
        duration=12,
        talk_seconds=13,
        disposition=14,
    )
    cells |= {"call_id": Cell(16), **_channels(5)}
    return Layout(shape=shape, cells=cells, widths=range(18, 20))


def freeswitch(shape: Shape) -> Layout:
    cells = _numbered(calling=2, called=3, start=5, answer=6, end=7, duration=8, talk_seconds=9, call_id=11)
    if shape.width == 15:  # another template may keep anything there
        cells |= _numbered(other_leg=12)
    return Layout(shape=shape, cells=cells, widths=range(min(shape.width, 15), max(shape.width, 15) + 1))


def sansay(shape: Shape) -> Layout:
    cells = _numbered(
        call_id=5, start=7, answer=8, end=9, minutes_west=10, ingress=14, calling=16, called=18, egress=33
    )
    audits_and_attempts = ((2, ("a",)), (51, ("i",)))
    return Layout(shape=shape, cells=cells, widths=range(3, 201), skip=audits_and_attempts, last_cell=51)


SWITCHES = {ASTERISK: asterisk, ASTERISK_CUSTOM: asterisk_custom, FREESWITCH: freeswitch, SANSAY: sansay}
