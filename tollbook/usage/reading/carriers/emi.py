"""Exchange Message Interface, category 11: the 210-character access records that carriers send each other."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from tollbook.usage.reading.carriers import text
from tollbook.usage.reading.carriers.rows import (
    NO_RECORD,
    ONE_TRUNK,
    SKIP,
    UNANSWERED,
    Decoder,
    Fields,
    Label,
    Reading,
    quoted,
    row,
)  # fmt: skip

_WIDTH = 210
_QUERIES = {"110101": "", "110120": "", "110105": "none", "110125": "basic"}  # by record id
_HEADERS, _TRAILERS = ("202101", "202401"), ("202102", "202402")
_NUMBER = "10[0-9]{10}|00[0 ]{10}| {12}|10 {10}"
# name, first and last position, and the pattern of a field that a bill depends on
_FIELDS = (
    ("record id", 1, 6, "|".join(_QUERIES)),
    ("date", 7, 12, "[0-9]{6}"),
    ("from length and number", 13, 24, _NUMBER),
    ("overflow digits", 25, 27, "[0 ]{3}"),
    ("to length and number", 28, 39, _NUMBER),
    ("direction", 40, 40, "[12]"),
    ("trunk group", 41, 44, "[0-9A-Za-z ]{4}"),
    ("CIC", 46, 49, "[0-9]{4}| {4}"),
    ("access method, routing, dialing, ANI, NCTA", 50, 54, ""),
    ("connect time", 55, 60, "(?:[01][0-9]|2[0-3])[0-5][0-9][0-5][0-9]"),
    ("billable time", 61, 67, "[0-9]{4}[0-5][0-9]{2}"),
    ("method of recording", 68, 69, ""),
    ("indicators 1-20", 82, 101, ""),
    ("recording point", 104, 109, ""),
    ("indicators 21-30", 113, 122, ""),
    ("event status", 142, 143, ""),
    ("feature group", 146, 146, ""),
    ("settlement code", 149, 149, ""),
    ("conversation time", 150, 156, ""),
    ("originating LRN", 157, 166, "[0-9]{10}| {10}"),
    ("originating OCN", 167, 170, ""),
    ("terminating LRN", 172, 181, "[0-9]{10}| {10}"),
    ("terminating OCN", 182, 185, ""),
)
_RECORD_START = re.compile(r'"?11(?:01|50)[0-9]{8}[0-9 ]{27}')
_NOT_A_CALL = re.compile("(?:20[0-9]{2}|1150)[0-9]{2}")


def _call_pattern() -> re.Pattern[str]:
    parts, place = [], 1
    for _, first, last, pattern in _FIELDS:
        if pattern:
            parts.append(f".{{{first - place}}}({pattern})" if first > place else f"({pattern})")
            place = last + 1
    return re.compile("".join(parts))


_CALL = _call_pattern()


def _encoding(sample: bytes) -> str:
    """EBCDIC's digits are F0 to F9."""
    return text.EBCDIC if re.match(rb"[\xf0-\xf9]{6}", sample) else ""


def _recognizes(sample: bytes) -> bool:
    start = text.beginning(sample, encoding=_encoding(sample))
    records = [line.strip() for line, _ in _records([start]) if line.strip()][:200]
    is_empty_pack = len(records) == 2 and records[0][:6] in _HEADERS and records[1][:6] in _TRAILERS
    return any(map(_RECORD_START.match, records)) or (is_empty_pack and "," not in start)


def _records(pieces: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """Each record, and whether a line end followed it."""
    pieces = iter(pieces)
    rest = next(pieces, "")
    if "\n" in rest.rstrip("\n" + text.PADDING)[: 20 * _WIDTH]:
        yield from text.lines(chain([rest], pieces))
        return
    if len(rest.rstrip("\n" + text.PADDING)) < 2 * _WIDTH and not _starts_record(rest[_WIDTH:]):
        yield from text.lines(chain([rest], pieces))  # one record, perhaps with modules
        return
    for piece in chain([""], pieces):
        rest += piece
        rest = rest.replace("\n", "")
        whole = len(rest) - len(rest) % _WIDTH
        yield from ((rest[place : place + _WIDTH], False) for place in range(0, whole, _WIDTH))
        rest = rest[whole:]
    if rest := rest.rstrip(text.PADDING):
        yield rest, False


def _starts_record(line: str) -> bool:
    return bool(_RECORD_START.match(line)) or line.startswith(_HEADERS + _TRAILERS)


def _rows(chunks: Iterable[bytes], reading: Reading) -> Iterator[str]:
    chunks = iter(chunks)
    first = next(chunks, b"")
    open_packs, whole, trimmed, astray = 0, False, False, False
    for line, ended in _records(text.texts(chain([first], chunks), encoding=_encoding(first))):
        if len(line) != _WIDTH or line[0] == '"':
            line = _without_a_spreadsheets_marks(line)
        match = _CALL.match(line if len(line) >= _WIDTH else line.ljust(_WIDTH))
        if match and len(line) > _WIDTH and _RECORD_START.search(line, _WIDTH):
            yield row(ONE_TRUNK, misfit="the line holds more than one record", record=line)
        elif match and len(line) < _WIDTH and not ended and whole and not trimmed:
            yield row(ONE_TRUNK, misfit="the record is cut short", record=line)
        elif match:
            whole, trimmed, astray = True, trimmed or len(line) < _WIDTH, False
            yield _call(match, line)
        elif not line.strip(" \t" + text.PADDING):
            yield NO_RECORD
        elif _NOT_A_CALL.match(line) and not astray and not _RECORD_START.match(line, _WIDTH):
            open_packs += line.startswith(_HEADERS) - line.startswith(_TRAILERS)
            yield row(ONE_TRUNK, misfit=SKIP, record=line)
        else:
            # With no line ends, one record of another length puts the rest out of step.
            astray = not ended and not _RECORD_START.match(line)
            yield row(ONE_TRUNK, misfit=_first_flaw(line), record=line)
    if open_packs > 0:
        reading.labels.append(Label(shortfall="A pack has a header but no trailer, so it may be cut short."))


def _without_a_spreadsheets_marks(line: str) -> str:
    line = line.rstrip(",;\t" + text.PADDING)
    return line[1:-1].replace('""', '"') if line[:1] == line[-1:] == '"' else line


def _call(match: re.Match[str], line: str) -> str:
    kind, day, calling, _, called, direction, trunk, cic, time, billable, origin, lrn = match.groups()
    start = f"{'20' if day < '84' else '19'}{day[:2]}-{day[2:4]}-{day[4:]} {time[:2]}:{time[2:4]}:{time[4:]}"
    length = f"{int(billable[:4]) * 60 + int(billable[4:6])}.{billable[6]}"
    # An unanswered call has no time from answer, so its length is from seizure.
    lengths = f",{length},0,{UNANSWERED}" if line[98:99] == "2" else f"{length},,,"
    return (
        f"{start},{'O' if direction == '1' else 'T'},{trunk.strip() if trunk != '0000' else ''},{lengths},"
        f"{calling[2:] if calling[2:].strip('0 ') else ''},{called[2:] if called[2:].strip('0 ') else ''},,,"
        f"{cic if cic > '0000' else ''},{origin[:6] if origin > '2' else ''},{lrn if lrn > '2' else ''},"
        f"{_QUERIES[kind]},,,{quoted(line[:2000])}"
    )


def _first_flaw(line: str) -> str:
    if not line[:6].isdecimal():
        return "the line is no EMI record"
    if line[:6] not in _QUERIES:
        return f"record id {line[:6]} is not known"
    for name, first, last, pattern in _FIELDS:
        if pattern and not re.fullmatch(pattern, line.ljust(_WIDTH)[first - 1 : last]):
            return "the record is cut short" if len(line) < last else f"the field {name} cannot be read"
    return "the record cannot be read"


def _fields(record: str) -> Fields:
    if not record.startswith("1101"):
        return [("text", record)]
    return [(f"{name} ({first}-{last})", record[first - 1 : last]) for name, first, last, _ in _FIELDS]


DECODER = Decoder(name="emi", columns=ONE_TRUNK, recognizes=_recognizes, rows=_rows, fields=_fields)
