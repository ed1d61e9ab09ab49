"""Turns a column mapping that staff saved into a layout."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from statistics import mode
from typing import Any

from tollbook.sheets.columns import fold
from tollbook.sheets.limits import MAX_COLUMNS, UnreadableError
from tollbook.sheets.text import SEPARATORS, declared_separator, split_cells
from tollbook.usage.reading.layout import Cell, Layout, Shape
from tollbook.usage.reading.limits import MAX_LINE_BYTES
from tollbook.usage.reading.recognise import headed

COLUMNS = (
    "start", "start_time", "answer", "end", "seconds", "duration", "talk_seconds", "trunk_group", "direction",
    "ingress", "egress", "calling", "called", "call_id", "switch", "end_office", "cic", "jip", "lrn", "query",
    "record_type", "leg", "other_leg", "disposition",
)  # fmt: skip
_FIXED = "fixed"
SEPARATOR_MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", _FIXED: ",", "": ""}
_CHARACTERS = re.compile(r"([0-9]{1,5})(?: *[-–] *([0-9]{1,5}))?")


@dataclass(frozen=True, kw_only=True)
class Spec:
    columns: dict[str, str]
    name: str
    separator: str
    skip_lines: int
    time_format: str
    timezone: str
    unit: int
    trunk_pattern: str
    direction_pattern: str
    originating: str
    terminating: str
    skip_types: str

    @property
    def headings(self) -> set[str]:
        named = (column for column in self.columns.values() if not column.isdecimal())
        return set() if self.separator == _FIXED else set(map(fold, named))

    def score(self, cells: list[Any]) -> int:
        return len(self.headings & set(map(fold, cells)))

    def problems(self) -> Iterator[str]:
        named = self.columns.keys()
        if not ("seconds" in named or {"answer", "end"} <= named or {"duration", "talk_seconds"} <= named):
            yield "Give the billable length, or both other lengths, or the answer and end times."
        if named & {"ingress", "egress"} and named & {"trunk_group", "direction"}:
            yield "Give either ingress and egress trunks, or a trunk group and a direction."
        if ("record_type" in named) != bool(self.skip_types):
            yield "Give both the record type's column and the types to skip, or neither."
        if set(_words(self.originating)) & set(_words(self.terminating)):
            yield "One value cannot mean both originating and terminating."
        for column in self.columns.values():
            if self.separator == _FIXED and not _span(column):
                yield f"In a fixed-width file, give characters such as 11-24, not “{column}”."
            elif self.separator != _FIXED and column.isdecimal() and not 1 <= int(column) <= MAX_COLUMNS:
                yield f"Columns are numbered from 1 to {MAX_COLUMNS}."
        yield from self._problems_in_duckdb()

    def _problems_in_duckdb(self) -> Iterator[str]:
        import duckdb  # Slow to import, and the judge of what it can run.

        trials = [
            (pattern, "SELECT regexp_matches('', ?)")
            for pattern in (self.trunk_pattern, self.direction_pattern)
        ]
        with duckdb.connect() as connection:
            for text, trial in [*trials, (self.time_format, "SELECT try_strptime('', ?)")]:
                try:
                    if text:
                        connection.execute(trial, [text])
                except duckdb.Error as error:
                    yield f"“{text}” cannot be used: {str(error).splitlines()[0].partition(': ')[2]}"
        if re.search("%[zZ]", self.time_format):
            yield "Leave the offset out of the time format. One at the end of a time is always read."

    def shape(self, head: Sequence[str]) -> Shape | None:
        """None if the file lacks the headings."""
        separator = SEPARATOR_MARKS[self.separator]
        if self.headings:
            return headed(head, self.name, self.score, least=len(self.headings), separator=separator)
        declared = declared_separator(head[0]) if head else None
        lines = [line for line in head[self.skip_lines :][:200] if line.strip()] or [""]
        separator = (
            separator
            or declared
            or max(SEPARATORS, key=lambda each: mode(len(split_cells(line, each)) for line in lines))
        )
        return Shape(
            format=self.name,
            separator=separator,
            width=min(max(mode(len(split_cells(line, separator)) for line in lines), 2), MAX_COLUMNS),
            first_line=self.skip_lines + 1,
            titles=[line.strip() for line in head[: self.skip_lines]],
        )

    def layout(self, shape: Shape) -> Layout:
        spans = tuple(filter(None, map(_span, self.columns.values()))) if self.separator == _FIXED else ()
        places = dict(zip(self.columns, range(len(spans)), strict=True)) if spans else self._places(shape)
        patterns = dict.fromkeys(("trunk_group", "ingress", "egress"), self.trunk_pattern)
        patterns["direction"] = self.direction_pattern
        # A fixed-width line may lose its trailing blanks, but not the start of a column that every call needs.
        needed = [
            spans[places[name]][0] + 1
            for name in ("start", "start_time", "seconds", "end")
            if spans and name in places
        ]
        return Layout(
            shape=shape,
            cells={name: Cell(place, patterns.get(name, "")) for name, place in places.items()},
            widths=range(max(needed), MAX_LINE_BYTES)
            if spans
            else range(max(places.values()) + 1, shape.width + 1),
            spans=spans,
            skip=((places["record_type"], _words(self.skip_types)),) if self.skip_types else (),
            originating=_words(self.originating) or Layout.originating,
            terminating=_words(self.terminating) or Layout.terminating,
            time_format=self.time_format,
            unit_milliseconds=self.unit,
            timezone=self.timezone,
        )

    def _places(self, shape: Shape) -> dict[str, int]:
        headings, places = [fold(heading) for heading in shape.header], {}
        for name, column in self.columns.items():
            if column.isdecimal() and int(column) > shape.width:
                raise UnreadableError(
                    f"the mapping {self.name} reads column {column}, but rows have {shape.width}"
                )
            if not column.isdecimal() and headings.count(fold(column)) != 1:
                raise UnreadableError(f"the mapping {self.name} needs one column headed “{column}”")
            places[name] = int(column) - 1 if column.isdecimal() else headings.index(fold(column))
        return places


SETTINGS = [field.name for field in fields(Spec) if field.name != "columns"]


def _words(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (word.strip().lower() for word in text.split(","))))


def _span(column: str) -> tuple[int, int] | None:
    match = _CHARACTERS.fullmatch(column)
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    return (first - 1, last) if 1 <= first <= last else None
