"""Reads a sheet into typed rows, and reports everything that is wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from tollbook.sheets.cells import DATED, NUMERIC, Habits, as_text, parse_cell
from tollbook.sheets.columns import Column, by_heading, fold
from tollbook.sheets.dates import is_day_first
from tollbook.sheets.grid import read_grid
from tollbook.sheets.limits import MAX_TITLE_ROWS, UnreadableError
from tollbook.sheets.numbers import decimal_mark

_Rows = list[tuple[int, list[Any]]]


@dataclass(frozen=True)
class Row:
    line: int
    values: dict[str, Any]


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    cause: str

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}: {self.cause}" if self.line else f"{self.file}: {self.cause}"


@dataclass(frozen=True)
class Table:
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_table(path: Path, columns: Sequence[Column], *, name: str | None = None) -> Table:
    """Reads a CSV or xlsx file. Bad input never raises: it is in `problems`, and its row is left out."""
    name = name or path.name
    known = by_heading(columns)

    def score(cells: list[Any]) -> int:
        return len({known[heading].name for heading in map(fold, cells) if heading in known})

    try:
        grid = read_grid(path, score)
    except UnreadableError as error:
        return Table(problems=[Problem(name, error.line, str(error))])
    if not grid.rows:
        return Table(problems=[Problem(name, None, "the file is empty")])
    scores = [score(cells) for _, cells in grid.rows[: MAX_TITLE_ROWS + 1]]
    if not any(scores):
        expected = ", ".join(column.name for column in columns)
        return Table(problems=[Problem(name, None, f"no header row was found; the columns are {expected}")])

    top = scores.index(max(scores))
    line, header = grid.rows[top]
    places, faults, notes = _match(header, columns)
    table = Table(problems=[Problem(name, line, fault) for fault in faults], notes=notes)
    if faults:
        return table
    body = _body(grid.rows, top)
    habits = _habits(body, places, grid.separator)
    for line, cells in body:
        values, faults = _read_row(cells, header, places, habits)
        table.problems.extend(Problem(name, line, fault) for fault in faults)
        if not faults:
            table.rows.append(Row(line, values))
    return table


def _match(header: list[Any], columns: Sequence[Column]) -> tuple[dict[int, Column], list[str], list[str]]:
    known = by_heading(columns)
    places: dict[int, Column] = {}
    faults, notes, unknown = [], [], []
    for index, heading in enumerate(header):
        column = known.get(fold(heading))
        if column and column in places.values():
            faults.append(f"the column {column.name} appears twice")
        elif column:
            places[index] = column
        elif heading is not None:
            unknown.append(as_text(heading))
    absent = {fold(column.name): column for column in columns if column not in places.values()}
    for heading in unknown:
        if close := get_close_matches(fold(heading), absent, n=1, cutoff=0.82):
            faults.append(f"the column {_quoted(heading)} is unknown; is it {absent.pop(close[0]).name}?")
        else:
            notes.append(f"Ignored the column {_quoted(heading)}.")
    faults += [f"the column {column.name} is missing" for column in absent.values() if column.required]
    return places, faults, notes


def _body(rows: _Rows, top: int) -> _Rows:
    """The rows below the header, without the title and header that a paged report repeats."""
    titles = [cells for _, cells in rows[:top]]
    header = [fold(cell) for cell in rows[top][1]]
    return [
        (line, cells)
        for line, cells in rows[top + 1 :]
        if cells not in titles and not (fold(cells[0]) == header[0] and list(map(fold, cells)) == header)
    ]


def _habits(body: _Rows, places: dict[int, Column], separator: str | None) -> Habits:
    texts = [
        (line, places[index].kind, cell)
        for line, cells in body
        for index, cell in enumerate(cells)
        if index in places and isinstance(cell, str)
    ]
    return Habits(
        decimal_mark({text for _, kind, text in texts if kind in NUMERIC}, separator=separator),
        next((line for line, kind, text in texts if kind in DATED and is_day_first(text)), None),
    )


def _read_row(
    cells: list[Any], header: list[Any], places: dict[int, Column], habits: Habits
) -> tuple[dict[str, Any], list[str]]:
    if len(cells) > len(header):
        return {}, [
            f"the row has {len(cells)} cells under {len(header)} headings; "
            "put quotation marks around a value that holds the separator"
        ]
    values, faults = {}, []
    for index, column in places.items():
        cell = cells[index] if index < len(cells) else None
        try:
            values[column.name] = None if cell is None else parse_cell(cell, column, habits)
        except ValueError as error:
            faults.append(f"{column.name} {_quoted(as_text(cell))} {error}")
            continue
        if column.required and values[column.name] is None:
            faults.append(f"{column.name} is blank")
    return values, faults


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
