"""Chooses how to read a file: by a built-in format or a saved column mapping."""

from collections.abc import Sequence
from typing import Any

from tollbook.core.errors import Refused
from tollbook.sheets.limits import UnreadableError
from tollbook.usage.models import ColumnMapping
from tollbook.usage.options import Options
from tollbook.usage.reading import layout as layouts
from tollbook.usage.reading import recognise
from tollbook.usage.reading.carriers import CARRIERS, rows
from tollbook.usage.reading.layout import BUILT_IN, Layout, Shape


def format_names() -> list[str]:
    """What `Options.format` may be."""
    return list(dict.fromkeys([*BUILT_IN, *CARRIERS, *ColumnMapping.objects.values_list("name", flat=True)]))


class Formats:
    """The formats that a file may be in: the one named, or else all."""

    def __init__(self, name: str, *, mapping: ColumnMapping | None = None) -> None:
        self._name, wanted = name, name.lower().replace("_", "-")
        # Both of Asterisk's layouts answer to its name.
        self._built_in = [each for each in BUILT_IN if not name or wanted in (each, each.partition("-")[0])]
        self._mappings = [
            each for each in ColumnMapping.objects.all() if name.lower() in ("", each.name.lower())
        ]
        if mapping:
            self._built_in, self._mappings, self._name = [], [mapping], mapping.name
        # A mapping that has one of these names keeps it.
        self._carriers = [
            each
            for each in CARRIERS.values()
            if not self._name or (wanted == each.name and not self._mappings)
        ]
        if not (self._built_in or self._mappings or self._carriers):
            raise Refused(f"There is no format “{name}”. The formats are: {', '.join(format_names())}.")

    def score(self, cells: list[Any]) -> int:
        return max([recognise.header_score(cells), *(each.spec.score(cells) for each in self._mappings)])

    def decoder(self, sample: bytes) -> rows.Decoder | None:
        """The carrier format of a file that starts with these bytes, if it is in one."""
        return next((each for each in self._carriers if each.recognizes(sample)), None)

    def choose(self, head: Sequence[str]) -> tuple[Layout, ColumnMapping | None]:
        if self._carriers and (shape := rows.downloaded_shape(head)):
            return rows.layout(shape), None
        # A mapping by column numbers fits any file, so it must be asked for.
        candidates = (each for each in self._mappings if self._name or each.spec.headings)
        fitting = [(each, shape) for each in candidates if (shape := each.spec.shape(head))]
        try:
            if shape := recognise.recognise(head, self._built_in):
                return recognise.with_decimal_mark(layout_of(shape, None), head), None
        except UnreadableError:
            if not fitting:
                raise
        if len(fitting) > 1:
            names = " and ".join(each.name for each, _ in fitting)
            raise UnreadableError(f"it fits the mappings {names}; name one as the format")
        if not fitting:
            raise UnreadableError(self._why_not())
        mapping, shape = fitting[0]
        return recognise.with_decimal_mark(layout_of(shape, mapping), head), mapping

    def _why_not(self) -> str:
        if self._name and self._mappings:
            columns = (column for column in self._mappings[0].spec.columns.values() if not column.isdecimal())
            return f"no header has the columns of {self._name}: {', '.join(dict.fromkeys(columns))}"
        if self._name:
            return f"its first lines are not in the {self._name} format"
        return (
            "its format is not recognized. Give it a header with start, seconds, direction, trunk_group, "
            "calling and called, or save a column mapping and name it as the format"
        )


def layout_of(shape: Shape, mapping: ColumnMapping | None) -> Layout:
    if mapping:
        return mapping.spec.layout(shape)
    if shape.format in (*CARRIERS, rows.DECODED):
        return rows.layout(shape)
    return layouts.SWITCHES.get(shape.format, recognise.default_layout)(shape)


def require_route(layout: Layout, options: Options, *, trunk: bool = True) -> None:
    """Refuses a file that names no route at all, since recycling could never mend its records."""
    missing = [
        name
        for name in (("trunk_group", "direction") if trunk else ("direction",))
        if name not in layout.cells and not getattr(options, name)
    ]
    if missing and not layout.is_transit:
        names = " or ".join(name.replace("_", " ") for name in missing)
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in missing)
        raise UnreadableError(f"its records give no {names}; give {flags}")
    if layout.is_transit and options.trunk_group and not options.direction:
        raise UnreadableError("its records have two trunks, so --trunk-group needs --direction too")
