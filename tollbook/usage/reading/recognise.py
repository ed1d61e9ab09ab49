"""Tells a file's format from its first lines."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from tollbook.sheets.columns import by_heading, fold
from tollbook.sheets.limits import MAX_COLUMNS, MAX_TITLE_ROWS, UnreadableError
from tollbook.sheets.numbers import decimal_mark
from tollbook.sheets.text import SEPARATORS, declared_separator, detect_separator, split_cells, split_each
from tollbook.usage.reading import layout as formats
from tollbook.usage.reading.layout import DEFAULT_COLUMNS, Cell, Layout, Shape

_HEADINGS = by_heading(DEFAULT_COLUMNS)
_MOMENT = re.compile(r"\s*(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T,].*)?|\d\d?[ -][A-Za-z]{3}.*|4\d{4}\.\d+)")
_DISPOSITIONS = {"ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION", "CANCEL", "UNKNOWN"}
_TO_THE_MINUTE = re.compile(r"[^:]*\d:\d\d[^:]*")
_THOUSANDTHS = re.compile(r"[0-9]+\.[0-9]{3}")
_ONES = str.maketrans("23456789", "1" * 8)  # leaves few numbers to look at, and their marks as they were
_EARLY_LINES = 200


def header_score(cells: list[Any]) -> int:
    # Most cells of a call file start with a digit, as no heading does, and folding them all is slow.
    return len(_HEADINGS.keys() & {fold(cell) for cell in cells if not str(cell)[:1].isdigit()})


def recognise(head: Sequence[str], among: Iterable[str]) -> Shape | None:
    """The shape of the file, if it is in one of these built-in formats."""
    for name in among:
        if name == formats.DEFAULT:
            shape = headed(head, name, header_score, least=3)
            # Asterisk's columns under a header also have start, answer and end.
            if shape and not ({"src", "dst", "billsec"} <= set(map(fold, shape.header))):
                return shape
        elif shape := _headless(head, name):
            return shape
    return None


def headed(
    head: Sequence[str], name: str, score: Callable[[list[str]], int], *, least: int, separator: str = ""
) -> Shape | None:
    """The shape of a file whose header is the early line that scores best, and at least `least`."""
    separator = separator or detect_separator(head, score)
    early = [n for n, line in enumerate(head) if line.strip(f' "{separator}')][: MAX_TITLE_ROWS + 1]
    top = max(early, key=lambda n: score(split_cells(head[n], separator)), default=None)
    if top is None or score(header := split_cells(head[top], separator)) < least:
        return None
    if len(header) > MAX_COLUMNS:
        raise UnreadableError(f"the header has more than {MAX_COLUMNS} columns", line=top + 1)
    return Shape(
        format=name,
        separator=separator,
        width=len(header),
        first_line=top + 2,
        header=[heading.strip() for heading in header],
        titles=[head[n].strip() for n in early if n < top],
    )


def with_decimal_mark(layout: Layout, head: Sequence[str]) -> Layout:
    shape, cell = layout.shape, layout.cells.get("seconds") or layout.cells.get("duration")
    if cell is None or layout.spans:
        return layout
    rows = split_each(head[shape.first_line - 1 :][:2000], shape.separator)
    texts = {row[cell.index].strip() for row in rows if len(row) > cell.index} - {"", "0"}
    forms = set("\n".join(text for text in texts if not text.isdigit()).translate(_ONES).splitlines())
    mark = decimal_mark(forms, separator=shape.separator)
    # Were the point for thousands, every call would last over 16 minutes, and one of them for hours.
    if not mark and all(map(_THOUSANDTHS.fullmatch, texts)) and any(float(text) >= 10 for text in texts):
        mark = "."
    return replace(layout, shape=replace(shape, decimal_mark=mark))


def default_layout(shape: Shape) -> Layout:
    cells: dict[str, Cell] = {}
    line = shape.first_line - 1
    for index, heading in enumerate(shape.header):
        if column := _HEADINGS.get(fold(heading)):
            if column.name in cells:
                raise UnreadableError(f"the column {column.name} appears twice", line=line)
            cells[column.name] = Cell(index)
    missing = [column.name for column in DEFAULT_COLUMNS if column.required and column.name not in cells]
    if "seconds" not in cells and not {"answer", "end"} <= cells.keys():
        missing.append("seconds (or answer and end)")
    if missing:
        raise UnreadableError(
            f"the header lacks {', '.join(missing)}; rename its columns, or save a column mapping", line=line
        )
    # A row may leave off optional cells at its end, as hand-written files do.
    needed = {"start", "seconds", "end", "direction", "trunk_group", "calling", "called"}
    least = max(cell.index for name, cell in cells.items() if name in needed) + 1
    return Layout(shape=shape, cells=cells, widths=range(least, shape.width + 1))


def warnings(layout: Layout, head: Sequence[str]) -> list[str]:
    return [*_ignored_columns(layout), *_lost_seconds(layout, head)]


def _lost_seconds(layout: Layout, head: Sequence[str]) -> list[str]:
    """A spreadsheet saves times as it shows them, which by default is to the minute."""
    shape, index = layout.shape, layout.cells.get("start_time", layout.cells["start"]).index
    if layout.spans or layout.time_format:
        return []
    rows = split_each(head[shape.first_line - 1 :][:_EARLY_LINES], shape.separator)
    times = [row[index] for row in rows if len(row) > index and ":" in row[index]]
    if not times or not all(map(_TO_THE_MINUTE.fullmatch, times)):
        return []
    return [
        "Its times have no seconds, as when a spreadsheet has saved them. Lengths worked out from them are "
        "rough, and these calls will not be found as duplicates of the switch's own records."
    ]


def _ignored_columns(layout: Layout) -> list[str]:
    if layout.shape.format != formats.DEFAULT:
        return []
    absent = {fold(column.name): column.name for column in DEFAULT_COLUMNS if column.name not in layout.cells}
    notes = []
    for heading in layout.shape.header:
        if heading and fold(heading) not in _HEADINGS:
            close = get_close_matches(fold(heading), absent, n=1, cutoff=0.82)
            notes.append(
                f"Ignored the column “{heading[:40]}”{f'; is it {absent[close[0]]}?' if close else '.'}"
            )
    return notes


def _headless(head: Sequence[str], name: str) -> Shape | None:
    early = [(n, line) for n, line in enumerate(head) if line.strip()][:_EARLY_LINES]
    for n, line in early:
        for separator in SEPARATORS:
            if line.count(separator) >= 2 and _FITS[name](cells := split_cells(line, separator)):
                # Lines above the first record are titles, unless they look like broken records.
                titles = [(at, text) for at, text in early if at < n and _is_title(text, separator)]
                return Shape(
                    format=name,
                    separator=separator,
                    width=len(cells),
                    titles=[text.strip() for _, text in titles],
                )
    return None


def _is_title(line: str, separator: str) -> bool:
    filled = [cell for cell in split_cells(line, separator) if cell.strip()]
    return (
        bool(declared_separator(line))
        or (len(filled) < 3 and '","' not in line)
        or not re.search(r"\d", line)
    )


def _timed(cells: list[str], start: int) -> bool:
    """Whether start, answer, end and two counts of seconds stand in a row from `start`."""
    moments, counts = (cells[start], cells[start + 2]), cells[start + 3 : start + 5]
    return all(map(_MOMENT.fullmatch, moments)) and all(re.fullmatch(r"\s*\d[\d.,]*\s*", c) for c in counts)


_FITS: dict[str, Callable[[list[str]], bool]] = {
    formats.ASTERISK: lambda c: (
        16 <= len(c) <= 21 and _timed(c, 9) and c[14].strip().upper() in _DISPOSITIONS
    ),
    formats.ASTERISK_CUSTOM: lambda c: (
        18 <= len(c) <= 19 and _timed(c, 8) and c[13].strip().upper() in _DISPOSITIONS
    ),
    formats.FREESWITCH: lambda c: (
        11 <= len(c) <= 40 and _timed(c, 4) and c[9].strip().replace("_", "").isalpha()
    ),
    formats.SANSAY: lambda c: (
        3 <= len(c) <= 200
        and bool(re.fullmatch(r"V\d+\.\d+\S*", c[1].strip()))
        and c[2].strip() in ("R", "A")
    ),
}
