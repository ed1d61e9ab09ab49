"""Fits a statement's tables to the page.

WeasyPrint takes about 9 ms and 130 kB for a table row. So a long section is set in fixed pitch, on pages that are
broken here.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, zip_longest

from django.utils.safestring import SafeString

from tollbook.core.fixed_pitch import INK, Line, Style, TextWriter
from tollbook.invoices.statement.tables import Column, Row, Section, Table

MOST_TABLE_ROWS = 400  # in one section
# What a page holds in fixed pitch.
_PAGE_WIDTH = 128
_PAGE_LINES = 76
_STYLES = {"total": Style("12395b", bold=True), "heading": Style("12395b")}
_COLUMN_TITLES = Style("566170", underlined=True)
_GAP = "  "
_NARROWEST = 12
# A figure's width in a table, and the space after a cell, in points.
_FIGURE_POINTS = 4.9
_GAP_POINTS = 10

_Widths = dict[tuple[Column, ...], list[int]]


@dataclass(frozen=True)
class Fitted:
    section: Section
    tables: list[tuple[Table, list[int | None]]]  # with each column's points; None takes what is left
    pages: list[SafeString]  # instead of tables


def fit(section: Section, typist: TextWriter) -> Fitted:
    widths = _longest_cells(section.tables)
    if sum(len(table.rows) + 1 for table in section.tables) > MOST_TABLE_ROWS:
        first, *others = _ledger(section, widths)  # the first is read after the title above it
        return Fitted(section, [], [typist.page(first, lay_out=True), *map(typist.page, others)])
    points = {columns: _points(columns, longest) for columns, longest in widths.items()}
    return Fitted(section, [(table, points[tuple(table.columns)]) for table in section.tables], [])


def _longest_cells(tables: Sequence[Table]) -> _Widths:
    """Tables with the same columns share their widths, so that figures line up down the page."""
    widths: _Widths = {}
    for table in tables:
        longest = widths.setdefault(tuple(table.columns), [len(column.title) for column in table.columns])
        for row in table.rows:
            own = row.cells if len(row.cells) == len(longest) else row.cells[1:]
            for index, text in enumerate(own, len(longest) - len(own)):
                longest[index] = max(longest[index], len(text))
    return widths


def _points(columns: Sequence[Column], longest: list[int]) -> list[int | None]:
    return [
        None if column.wraps else round(length * _FIGURE_POINTS + _GAP_POINTS)
        for column, length in zip(columns, longest, strict=True)
    ]


def _characters(columns: Sequence[Column], longest: list[int]) -> list[int]:
    """Narrows the widest text until the row fits, or shares out what is spare."""
    widths = list(longest)
    texts = [index for index, column in enumerate(columns) if column.wraps]
    spare = _PAGE_WIDTH - sum(widths) - len(_GAP) * (len(widths) - 1)
    for turn in range(spare):
        widths[1 + turn % (len(widths) - 1)] += 1
    for _ in range(-spare):
        widest = max(texts, key=widths.__getitem__)
        widths[widest] = max(widths[widest] - 1, _NARROWEST)
    return widths


def _ledger(section: Section, longest: _Widths) -> list[list[Line]]:
    widths = {columns: _characters(columns, lengths) for columns, lengths in longest.items()}
    pages: list[list[Line]] = [[]]
    room = _PAGE_LINES - 4 - len(section.intro) // 100 * 2  # the first page has the title and introduction
    for table in section.tables:
        own = widths[tuple(table.columns)]
        for number, block in enumerate(_blocks(table, own)):
            lines = block if number else [*_head(table, own), *block]
            if len(lines) > room and pages[-1]:
                pages.append([])
                room = _PAGE_LINES
                lines = [*_head(table, own, continued=number > 0), *block]
            pages[-1] += lines
            room -= len(lines)
    return [list(dropwhile(lambda line: not line.text, page)) for page in pages]


def _head(table: Table, widths: list[int], *, continued: bool = False) -> list[Line]:
    if not table.headed:
        return [Line("")]
    title = " · ".join(
        filter(None, [table.title, table.mark, "continued" if table.title and continued else ""])
    )
    titles = _set([column.title for column in table.columns], table.columns, widths)
    return [
        Line(""),
        *(
            Line(text, _STYLES["total"], "" if continued or row else table.title)
            for row, text in enumerate(_wrap(title, _PAGE_WIDTH))
            if title
        ),
        Line(titles[0], _COLUMN_TITLES),
    ]


def _blocks(table: Table, widths: list[int]) -> Iterator[list[Line]]:
    """Runs of text that stay on one page: a row, with any heading above it."""
    block: list[Line] = []
    for row in table.rows:
        block += _row(row, table.columns, widths)
        if row.style != "heading":
            yield block
            block = []


def _row(row: Row, columns: Sequence[Column], widths: list[int]) -> list[Line]:
    span = len(columns) - len(row.cells) + 1
    first = sum(widths[:span]) + len(_GAP) * (span - 1)
    lines = _set(row.cells, [columns[0], *columns[span:]], [first, *widths[span:]])
    if row.note:
        indent = widths[0] + len(_GAP)
        lines += [" " * indent + text for text in _wrap(row.note, _PAGE_WIDTH - indent)]
    return [Line(text, _STYLES.get(row.style, INK)) for text in lines]


def _set(cells: Sequence[str], columns: Sequence[Column], widths: list[int]) -> list[str]:
    """Cells side by side, on as many lines as the longest needs."""
    pieces = zip_longest(*map(_wrap, cells, widths), fillvalue="")
    justify = [str.rjust if column.figure else str.ljust for column in columns]
    return [
        _GAP.join(pad(text, width) for pad, text, width in zip(justify, line, widths, strict=True)).rstrip()
        for line in pieces
    ]


def _wrap(text: str, width: int) -> list[str]:
    text = " ".join(text.split())
    return [text] if len(text) <= width else textwrap.wrap(text, width)
