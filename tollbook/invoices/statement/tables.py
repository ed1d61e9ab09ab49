"""The shapes that a statement is made of. Every cell is already text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal, TypeVar

from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Line
from tollbook.tariffs.calendar import spelled

Key = TypeVar("Key")


@dataclass(frozen=True)
class Column:
    title: str
    figure: bool = False
    wraps: bool = False  # takes the width that the others leave
    small: bool = False


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    style: Literal["", "heading", "subtotal", "total"] = ""
    note: str = ""  # runs under the cells
    line: Line | None = None


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    title: str = ""
    mark: str = ""  # "Earlier period"

    @property
    def headed(self) -> bool:
        return any(column.title for column in self.columns)

    def walk(self) -> Iterator[tuple[Row, list[tuple[Column, str, int]]]]:
        """Each row with its (column, text, columns spanned). A short row's first cell spans what it lacks."""
        for row in self.rows:
            lacking = len(self.columns) - len(row.cells)
            rest = zip(self.columns[lacking + 1 :], row.cells[1:], strict=True)
            yield row, [(self.columns[0], row.cells[0], lacking + 1), *((c, text, 1) for c, text in rest)]


@dataclass(frozen=True)
class Section:
    title: str
    tables: Sequence[Table] = field(default_factory=list)
    intro: str = ""
    total: Decimal | None = None  # its part of the new charges
    subject: str = ""  # what the face page calls that part

    @property
    def lists_lines(self) -> bool:
        return any(row.line for table in self.tables for row in table.rows)


def amount_of(lines: Iterable[Line]) -> Decimal:
    return sum((line.amount for line in lines), ZERO)


def grouped(lines: Iterable[Line], key: Callable[[Line], Key]) -> dict[Key, list[Line]]:
    """In the order in which each group first appears."""
    groups: dict[Key, list[Line]] = {}
    for line in lines:
        groups.setdefault(key(line), []).append(line)
    return groups


def amount_columns(lines: Iterable[Line]) -> list[Column]:
    """A table with a correction in it shows what is owed, what was billed before, and the difference."""
    corrected = any(line.is_correction for line in lines)
    titles = ["Owed", "Billed before", "Amount"] if corrected else ["Amount"]
    return [Column(title, figure=True) for title in titles]


def amount_cells(lines: Sequence[Line], columns: Sequence[Column]) -> list[str]:
    amount = amount_of(lines)
    if len(columns) == 1:
        return [dollars(amount)]
    before = sum((line.billed_amount or ZERO for line in lines), ZERO)
    return [dollars(amount + before), dollars(before), dollars(amount)]


def dates(start: Any, end: Any) -> str:
    """As short as is clear: “Mar 1–31, 2026”. Takes dates or their ISO text."""
    days = [date.fromisoformat(day) if isinstance(day, str) else day for day in (start, end) if day]
    if len(set(days)) < 2:
        return spelled(days[0]) if days else ""
    first, last = days
    if first.year != last.year:
        return f"{spelled(first)} – {spelled(last)}"
    if first.month != last.month:
        return f"{first:%b} {first.day} – {spelled(last)}"
    return f"{first:%b} {first.day}–{last.day}, {last.year}"
