"""Turns a CSV or xlsx file into numbered rows of untyped cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tollbook.sheets import limits
from tollbook.sheets.limits import UnreadableError
from tollbook.sheets.text import (
    WINDOWS_WHERE_NOT_UTF8,
    declared_separator,
    detect_encoding,
    detect_separator,
    split_lines,
)
from tollbook.sheets.workbook import is_workbook, workbook_rows

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " ", 0x202F: " "}
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_PUNCTUATION = set("‘’“”–—…•«»\xa0".encode("cp1252"))


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, with their line numbers. A workbook has no separator."""

    rows: list[tuple[int, list[Any]]]
    separator: str | None


def read_grid(path: Path, score: Callable[[list[Any]], int]) -> Grid:
    """`score` says how much a row looks like the header, which picks the separator or the worksheet."""
    try:
        if path.stat().st_size > limits.MAX_SHEET_BYTES:
            raise UnreadableError(f"the file is larger than {limits.MAX_SHEET_BYTES // limits.MEGABYTE} MB")
        if is_workbook(path):
            rows = workbook_rows(path, score, most_rows=limits.MAX_SHEET_ROWS)
            return Grid(_kept(enumerate(rows, start=1)), None)
        text = _decode(path.read_bytes())
    except FileNotFoundError:
        raise UnreadableError("there is no such file") from None
    except OSError as error:
        raise UnreadableError(f"the file cannot be read: {error.strerror}") from None
    separator = detect_separator(split_lines(text[: limits.MEGABYTE]), score)
    return Grid(_kept(_text_rows(text, separator)), separator)


def _decode(content: bytes) -> str:
    encoding = detect_encoding(content)
    try:
        if encoding.startswith(("utf-16", "utf-32")):
            return content.decode(encoding).rstrip("\x1a\x00")
        _require_western(content)
        return content.decode("utf-8-sig", WINDOWS_WHERE_NOT_UTF8).rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        line = len(split_lines(content[: error.start].decode(encoding, errors="replace")))
        raise UnreadableError("the text is in an unknown encoding; save it as UTF-8", line=line) from None


def _require_western(content: bytes) -> None:
    """No Western word has three different accented letters in a row."""
    for run in _HIGH_BYTES.finditer(content):
        if len(set(run[0]) - _PUNCTUATION) >= 3 and run[0].decode(errors="ignore").encode() != run[0]:
            raise UnicodeDecodeError("cp1252", content, run.start(), run.end(), "not Western text")


def _text_rows(text: str, separator: str) -> Iterator[tuple[int, list[Any]]]:
    # A lone quote after the last line ends up in a cell of its own, unless a quote was left open.
    source = io.StringIO(text + '\n"end"', newline="")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line, size = 1, len(source.getvalue())
    try:
        for cells in reader:
            if source.tell() == size:
                if cells != ["end"]:
                    raise UnreadableError("a quotation mark is opened and never closed", line=line)
                return
            if not (line == 1 and declared_separator(separator.join(cells))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise UnreadableError(
            f"a cell is over {limits.MAX_CELL_CHARACTERS:,} characters, or a quotation mark is not closed",
            line=line,
        ) from None


def _kept(rows: Iterator[tuple[int, list[Any]]]) -> list[tuple[int, list[Any]]]:
    kept = []
    for line, row in rows:
        cells = [_tidy(cell) for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if len(cells) > limits.MAX_COLUMNS:
            raise UnreadableError(f"the row has more than {limits.MAX_COLUMNS} columns", line=line)
        if cells:
            kept.append((line, cells))
        if len(kept) > limits.MAX_SHEET_ROWS + 1:
            raise limits.too_many_rows(limits.MAX_SHEET_ROWS)
    return kept


def _tidy(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = cell.translate(_INVISIBLE)
    return cell.replace("\r\n", "\n").replace("\r", "\n").strip() or None
