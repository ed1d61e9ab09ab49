"""Rewrites the few lines of a block that DuckDB would refuse or miscount, so that each line is one row."""

import csv
import io
import re
from dataclasses import dataclass, field
from functools import cache

from tollbook.sheets.columns import fold
from tollbook.sheets.limits import UnreadableError
from tollbook.sheets.text import declared_separator, split_cells
from tollbook.usage.reading.layout import Layout
from tollbook.usage.reading.limits import MAX_LINE_BYTES
from tollbook.usage.reading.source import Block

_LINES_IN_A_RECORD = 20


@dataclass(frozen=True)
class Rows:
    """A block with one row of `width` cells to a line. A line that is no good row is a row of empty cells."""

    text: bytes
    width: int
    broken: set[int] = field(default_factory=set)  # places, from 0, of lines that could not be split
    spanning: dict[int, int] = field(default_factory=dict)  # place of a record: how many lines it takes


def mend(block: Block, layout: Layout) -> Rows:
    lines = block.text.split(b"\n")[:-1]
    if layout.spans:
        return _from_fixed_width(lines, layout)
    separator, width = layout.shape.separator, layout.shape.width
    mark = separator.encode()
    if b'"' in block.text:
        regular = _regular(mark, width).fullmatch
        odd = [n for n, line in enumerate(lines) if len(line) > MAX_LINE_BYTES or not regular(line)]
    else:
        odd = [
            n for n, line in enumerate(lines) if line.count(mark) != width - 1 or len(line) > MAX_LINE_BYTES
        ]
    # Cells past the last one that is read need not be kept.
    wanted = max([width, *(cell.index + 1 for cell in layout.cells.values()), (layout.last_cell or 0) + 1])
    rows, resume = Rows(b"", wanted), 0
    # Only an irregular line that directly follows another in the file can continue it.
    irregular = {n for n in odd if n and block.lines[n] == block.lines[n - 1] + 1}
    blank = mark * (wanted - 1)
    mended = [line + mark * (wanted - width) for line in lines] if wanted > width else list(lines)
    for place in odd:
        mended[place] = blank
        if place < resume or not lines[place].strip():
            continue
        cells, count = _record_at(lines, place, irregular, layout)
        if cells is None:
            rows.broken.add(place)
            continue
        mended[place] = _written((cells + [""] * wanted)[:wanted], separator)
        if count > 1:
            rows.spanning[place], resume = count, place + count
    return Rows(b"\n".join([*mended, b""]), wanted, rows.broken, rows.spanning)


def is_record(text: str, layout: Layout, *, line: int) -> bool:
    """False for the blank rows, titles and repeated headers among lines that hold no readable call."""
    shape = layout.shape
    if not text.strip(f' \t"{shape.separator}') or text.strip() in shape.titles or declared_separator(text):
        return False
    if shape.header and fold(shape.header[layout.cells["start"].index]) in fold(text):
        headings = [fold(cell) for cell in split_cells(text, shape.separator)]
        ours = [fold(heading) for heading in shape.header]
        if list(filter(None, headings)) == list(filter(None, ours)):
            return False
        if len(set(headings) & set(ours) - {""}) >= 3:
            raise UnreadableError("a second header gives other columns; split the file there", line=line)
    return True


@cache
def _regular(mark: bytes, width: int) -> re.Pattern[bytes]:
    separator = re.escape(mark)
    cell = rb'(?:"[^"]*+(?:""[^"]*+)*+"|[^"%b]*+)' % separator
    return re.compile(rb"%b(?:%b%b){%d}" % (cell, separator, cell, width - 1))


def _record_at(lines: list[bytes], place: int, odd: set[int], layout: Layout) -> tuple[list[str] | None, int]:
    """A record's cells and count of lines. An open quotation mark never swallows a line that is a good row."""
    text = lines[place]
    for count in range(1, _LINES_IN_A_RECORD + 1):
        if len(text) > MAX_LINE_BYTES:
            break
        if cells := _split(text.decode(), layout):
            return cells, count
        following = place + count
        if not text.count(b'"') % 2 or following not in odd:
            break
        if not lines[following].count(b'"') % 2 and _split(lines[following].decode(), layout):
            break
        text += b" " + lines[following]
    return None, 1


def _split(text: str, layout: Layout) -> list[str] | None:
    separator = layout.shape.separator
    if '"' not in text:
        cells = text.split(separator)
    else:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text)
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            # FreeSWITCH quotes every cell, and does not double a quotation mark inside one.
            cells = text[1:-1].split(f'"{separator}"')
            if not (text[0] == text[-1] == '"' and len(cells) == layout.shape.width):
                return None
    while len(cells) > layout.widths[-1] and not cells[-1].strip():
        cells.pop()
    return cells if len(cells) in layout.widths else None


def _written(cells: list[str], separator: str) -> bytes:
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator="").writerow(cells)
    return output.getvalue().encode()


def _from_fixed_width(lines: list[bytes], layout: Layout) -> Rows:
    output, broken = io.StringIO(), set()
    writer = csv.writer(output, delimiter=layout.shape.separator, lineterminator="\n")
    for place, line in enumerate(lines):
        text = line.decode()
        if len(line) > MAX_LINE_BYTES or len(text) < layout.widths.start:
            broken.add(place)
            text = ""
        writer.writerow([text[start:end].strip() for start, end in layout.spans])
    return Rows(output.getvalue().encode(), len(layout.spans), broken)
