"""Reads the cells of an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from decimal import Decimal
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from tollbook.sheets.limits import (
    MAX_COLUMNS,
    MAX_TITLE_ROWS,
    MAX_WORKBOOK_UNPACKED_BYTES,
    MEGABYTE,
    UnreadableError,
    too_many_rows,
)

_EXCEL_ROWS = 1_048_576
_FORMULA_WITHOUT_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>)?</c>")
_VALUE = re.compile(rb"<(\w+:)?[vt]( [^>]*[^/>])?>[^<]")
UNCALCULATED = "#UNCALCULATED!"


class Percentage(Decimal):
    """A cell shown as a percentage, on the scale that it is shown in: 30 for 30%."""


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def workbook_rows(
    path: Path, score: Callable[[list[Any]], int], *, most_rows: int | None = None
) -> Iterator[list[Any]]:
    """Every row, blank ones too, of the visible sheet whose early rows score best; the first, in a tie.

    A sheet with more than `most_rows` under its header is refused without being parsed.
    """
    import openpyxl  # Slow to import, and most files are text.

    try:
        with ExitStack() as stack, warnings.catch_warnings(action="ignore"):

            def load(*, values: bool) -> Any:
                file = stack.enter_context(path.open("rb"))
                return openpyxl.load_workbook(file, read_only=True, data_only=values)

            uncalculated, too_long = _inspect(path, most_rows)
            sheets = [sheet for sheet in load(values=True).worksheets if sheet.sheet_state == "visible"]
            sheet = max(
                sheets, key=lambda each: max(map(score, islice(_rows(each), MAX_TITLE_ROWS + 1)), default=0)
            )
            if most_rows and getattr(sheet, "_worksheet_path", None) in too_long:
                raise too_many_rows(most_rows)
            yield from _rows(sheet, load(values=False)[sheet.title] if uncalculated else None)
    except UnreadableError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise UnreadableError("the workbook is damaged; open it and save it again") from error


def _inspect(path: Path, most_rows: int | None) -> tuple[bool, set[str]]:
    """Refuses a workbook that is too big. Says whether a formula lacks its result, and which sheets are too long."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_UNPACKED_BYTES:
            raise UnreadableError(
                f"the workbook unpacks to more than {MAX_WORKBOOK_UNPACKED_BYTES // MEGABYTE} MB"
            )
        uncalculated, too_long, some_fit = False, set(), False
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                xml = archive.read(name)
                if most_rows and _has_more_rows(xml, than=most_rows + 1):
                    too_long.add(name)
                else:
                    some_fit = some_fit or bool(_VALUE.search(xml))
                    uncalculated = uncalculated or bool(_FORMULA_WITHOUT_VALUE.search(xml))
    if most_rows and too_long and not some_fit:
        raise too_many_rows(most_rows)  # before openpyxl reads all the workbook's text
    return uncalculated, too_long


def _has_more_rows(xml: bytes, *, than: int) -> bool:
    """Counts only rows that hold a value, since formatting alone can reach the last row."""
    position = 0
    for _ in range(than + 1):
        value = _VALUE.search(xml, position)
        if not value or (position := xml.find(b"row>", value.end())) < 0:
            return False
    return True


def _rows(sheet: Any, formulas: Any = None) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the sheet short.
    sources = formulas.iter_rows() if formulas else repeat(())
    for row, source in zip(islice(sheet.iter_rows(), _EXCEL_ROWS), sources, strict=False):
        values = [_value(cell) for cell in row[: MAX_COLUMNS + 1]]
        for index, cell in enumerate(source[: len(values)]):
            if cell.data_type == "f" and values[index] is None and row[index].data_type != "str":
                values[index] = UNCALCULATED
        yield values


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    number = Decimal(f"{value:.15g}") if isinstance(value, float) else Decimal(value)  # Excel keeps 15 digits
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percentage(number * 100)
    return number
