"""Gives a cell the type of its column. Each `ValueError` finishes a sentence that starts with the cell."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from tollbook.sheets import dates, numbers
from tollbook.sheets.columns import Column, Kind, fold
from tollbook.sheets.limits import MAX_CELL_CHARACTERS
from tollbook.sheets.workbook import UNCALCULATED, Percentage

NUMERIC = (Kind.INTEGER, Kind.DECIMAL, Kind.PERCENT)
DATED = (Kind.DATE, Kind.DATETIME)
_YES, _NO = {"yes", "y", "true", "t", "1", "x", "on"}, {"no", "n", "false", "f", "0", "off"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!|#{3,})")
_GUARDED = re.compile(r'="([^"]*)"|\'([=+\-@].*|\d+)', re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class Habits:
    """What the file as a whole shows about how its numbers and dates are written."""

    decimal_mark: str | None = "."
    day_first_line: int | None = None


def as_text(cell: Any) -> str:
    if isinstance(cell, Percentage):
        return f"{cell.normalize():f}%"
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if cell is None else str(cell)


def parse_cell(cell: Any, column: Column, habits: Habits) -> Any:
    if isinstance(cell, str):
        cell = _checked(cell)
        if not cell:
            return None
    if column.kind in NUMERIC:
        return _number(cell, column.kind, habits)
    if column.kind in DATED:
        moment = _moment(cell, habits)
        return moment.date() if column.kind is Kind.DATE else moment
    if column.kind is Kind.BOOLEAN:
        if (word := as_text(cell).lower()) not in _YES | _NO:
            raise ValueError("is not yes or no")
        return word in _YES
    return _text(as_text(cell), column)


def _checked(text: str) -> str:
    if len(text) > MAX_CELL_CHARACTERS:
        raise ValueError(f"is longer than {MAX_CELL_CHARACTERS:,} characters")
    if text == UNCALCULATED:
        raise ValueError("is a formula with no result; open the workbook and save it again")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet error, not a value")
    if _CONTROL.search(text):
        raise ValueError("holds a control character")
    guarded = _GUARDED.fullmatch(text)  # ="0288" and '=x are how a CSV keeps text as text
    return (guarded[1] or guarded[2] or "") if guarded else text


def _text(text: str, column: Column) -> str:
    if numbers.ROUNDED.fullmatch(text):
        raise ValueError("was rounded by a spreadsheet; format the column as text and enter it again")
    if column.choices:
        for choice in column.choices:
            if fold(choice) == fold(text):
                return choice
        raise ValueError(f"is not one of: {', '.join(column.choices)}")
    if column.digits and (whole := re.fullmatch(r"([0-9]+)([.,]0)?", text)):
        return whole[1].zfill(column.digits)
    return text


def _number(cell: Any, kind: Kind, habits: Habits) -> Decimal | int:
    if isinstance(cell, Decimal) and (kind is Kind.PERCENT or not isinstance(cell, Percentage)):
        number = numbers.check_size(Decimal(as_text(cell).removesuffix("%")))
    else:
        text = as_text(cell).removesuffix("%") if kind is Kind.PERCENT else as_text(cell)
        number = numbers.parse_number(text, mark=habits.decimal_mark, whole=kind is Kind.INTEGER)
    if kind is Kind.PERCENT and not 0 <= number <= 100:
        raise ValueError("is not between 0 and 100")
    if kind is not Kind.INTEGER:
        return number
    if number != int(number):
        raise ValueError("is not a whole number")
    return int(number)


def _moment(cell: Any, habits: Habits) -> datetime:
    if isinstance(cell, datetime):
        return dates.check_year(cell)
    return dates.parse_moment(
        cell.isoformat() if isinstance(cell, date) else as_text(cell), day_first_line=habits.day_first_line
    )
