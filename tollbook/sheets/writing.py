"""Writes tables that a spreadsheet opens as they are, and never runs."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_WIDEST = 60


def safe_cell(value: object) -> str:
    """A value as CSV text. Text that a spreadsheet would take for a formula gets an apostrophe."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal | int):
        return f"{Decimal(value):f}"
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) else text


def write_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only if there is more than ASCII."""
    output = io.StringIO()
    known = lru_cache(maxsize=4096)(safe_cell)  # a long table repeats its names and dates
    csv.writer(output).writerows(
        [known(value) if type(value) in (str, date) else safe_cell(value) for value in row] for row in rows
    )
    text = output.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_xlsx(rows: Iterable[Sequence[object]], *, title: str = "") -> bytes:
    """A workbook of one sheet, named `title`, whose first row is the header."""
    import xlsxwriter  # Slow to import, and seldom needed.

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "remove_timezone": True}) as book:
        sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", title)[:31].strip() or None)
        styles: dict[str, Any] = {"header": book.add_format({"bold": True, "bottom": 1})}
        widths: dict[int, int] = {}
        for line, row in enumerate(rows):
            for index, value in enumerate(row):
                if value is None:
                    continue
                if line and (pattern := _number_format(value)):
                    if pattern not in styles:
                        styles[pattern] = book.add_format({"num_format": pattern})
                    sheet.write(line, index, value, styles[pattern])
                else:
                    text = safe_cell(value) if isinstance(value, bool) else str(value)
                    sheet.write_string(line, index, text, None if line else styles["header"])
                widths[index] = max(widths.get(index, 0), len(safe_cell(value)))
        for index, width in widths.items():
            sheet.set_column(index, index, min(width + 2, _WIDEST))
        sheet.freeze_panes(1, 0)
    return output.getvalue()


def _number_format(value: object) -> str | None:
    if isinstance(value, datetime):
        return "yyyy-mm-dd hh:mm:ss"
    if isinstance(value, date):
        return "yyyy-mm-dd"
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        decimals = safe_cell(value).partition(".")[2]
        return f"0.{'0' * len(decimals)}" if decimals else "0"
    return None
