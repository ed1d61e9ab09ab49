"""The accounting files of a Ribbon (Sonus) SBC or GSX."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from tollbook.sheets.text import SEPARATORS, declared_separator, split_cells
from tollbook.usage.reading.carriers import text
from tollbook.usage.reading.carriers.rows import (
    ANSWERED,
    NO_RECORD,
    SKIP,
    TWO_TRUNKS,
    UNANSWERED,
    Decoder,
    Fields,
    Reading,
    row,
    seconds,
    toll_free_among,
)  # fmt: skip

_SHARED = {"kind": 1, "gateway": 2, "accounting id": 3, "zone": 5, "start date": 6, "start time": 7}
_COLUMNS = {
    "STOP": _SHARED | {
        "setup to answer": 10, "disconnect date": 11, "disconnect time": 12, "talk time": 14, "calling": 20,
        "called": 21, "called before translation": 24, "ingress": 34, "JIP": 44, "carrier code": 45, "dialed": 60,
        "generic address": 63, "egress": 68,
    },
    "ATTEMPT": _SHARED | {
        "disconnect time": 10, "calling": 17, "called": 18, "called before translation": 21, "ingress": 31,
        "JIP": 37, "carrier code": 38, "dialed": 53, "generic address": 56, "egress": 58, "disconnect date": 105,
        "final attempt": 146,
    },
}  # fmt: skip
_LAST_NEEDED = {"STOP": 68, "ATTEMPT": 105}
_MARKS = "".join(SEPARATORS)
_KIND = re.compile(rf'\s*"?([A-Z][A-Z_ ]{{3,30}})"?([{_MARKS}])')
_RECORD = re.compile(rf'(?m)^\s?"?(?:START|STOP|ATTEMPT|INTERMEDIATE)"?([{_MARKS}]).{{0,100}}?\1"?(?:0x|GMT)')
_BANNER = re.compile(r'"?(Sonus Networks|Ribbon Communications)|.{0,40}File administratively closed')
_DATE = re.compile(r"([0-9]{1,2})/([0-9]{1,2})/((?:19|20)?[0-9]{2})")
_TIME = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:[.,]([0-9]{1,3}))?(?: ?([AP])M)?")
_COUNT = re.compile("[0-9]{1,12}")
_MILLISECOND, _HOUR, _TOLERANCE = timedelta(milliseconds=1), 3_600_000, 2_000


def _recognizes(sample: bytes) -> bool:
    start = text.beginning(sample)
    may_have_records = "0x" in start or "GMT" in start  # saves most files the search
    return bool((may_have_records and _RECORD.search(start)) or _BANNER.match(start))


def _split(line: str) -> tuple[str, list[str]]:
    found = _KIND.match(line)
    return (found[1], split_cells(line, found[2])) if found else ("", [])


def _named(kind: str, cells: list[str]) -> dict[str, str]:
    return {name: "".join(cells[number - 1 : number]).strip() for name, number in _COLUMNS[kind].items()}


def _rows(chunks: Iterable[bytes], reading: Reading) -> Iterator[str]:
    zone, rounded = "", False
    for line, ended in text.lines(text.texts(chunks)):
        line = line.strip(text.PADDING)
        kind, cells = _split(line)
        if not line.strip(f' "{_MARKS}') or declared_separator(line):
            yield NO_RECORD
        elif kind not in _COLUMNS:
            other = _BANNER.match(line) or (kind and not re.search(f"(STOP|ATTEMPT)[{_MARKS}]", line))
            yield row(TWO_TRUNKS, misfit=SKIP if other else "the line is no Ribbon record", record=line)
        elif len(cells) < _LAST_NEEDED[kind] + (kind == "STOP" and not ended):
            yield row(TWO_TRUNKS, misfit="the record is cut short", record=line)
        else:
            values = _named(kind, cells)
            zone, rounded = zone or values["zone"], rounded or not re.search("[.,]", values["start time"])
            yield row(TWO_TRUNKS, record=line, **_call(values))
    if zone and not reading.zone_given:
        reading.notes.append(
            f"Its times were read in the tariff's zone. It names the zone {zone[:40]!r}, but some releases write "
            "GMT all the same. Give the time zone to settle it."
        )
    if rounded:
        reading.notes.append(
            "Its times have no tenths of a second, as when a spreadsheet has saved them. These calls will not be "
            "found as duplicates of the switch's own records."
        )


def _call(values: dict[str, str]) -> dict[str, str]:
    if values.get("final attempt") == "0":  # the switch went on to another route
        return {"misfit": SKIP}
    called, ported = values["called"], values["generic address"]
    toll_free = toll_free_among(values["dialed"], values["called before translation"])
    cells = {
        "ingress": values["ingress"],
        "egress": values["egress"],
        "calling": values["calling"],
        "called": toll_free or ported or called,
        "lrn": called if ported else "",
        "call_id": values["accounting id"],
        "switch": values["gateway"],
        "cic": values["carrier code"],
        "jip": values["JIP"],
    }
    start, end = (_moment(values[f"{name} date"], values[f"{name} time"]) for name in ("start", "disconnect"))
    if start:
        cells["start"] = start.isoformat(" ", "milliseconds")
    if not start or not end:
        return cells | {
            "misfit": "a date or time is not as the switch writes it; a spreadsheet may have changed it"
        }
    elapsed = (end - start) // _MILLISECOND
    if values["kind"] == "ATTEMPT":
        misfit = "" if elapsed < _HOUR else "an attempt lasts over an hour"
        return cells | {
            "duration": seconds(elapsed),
            "talk_seconds": "0",
            "disposition": UNANSWERED,
            "misfit": misfit,
        }
    if not (_COUNT.fullmatch(values["setup to answer"]) and _COUNT.fullmatch(values["talk time"])):
        return cells | {"misfit": "the time to answer or the talk time cannot be read"}
    talk = int(values["talk time"]) * 10
    whole = int(values["setup to answer"]) * 10 + talk
    # Local clocks may have changed by an hour during the call.
    agree = any(abs(elapsed - whole + shift) <= _TOLERANCE for shift in (0, _HOUR, -_HOUR))
    return cells | {
        "duration": seconds(whole),
        "talk_seconds": seconds(talk),
        "disposition": ANSWERED,
        "misfit": "" if agree else "its times and its durations are over two seconds apart",
    }


def _moment(day: str, time: str) -> datetime | None:
    date, clock = _DATE.fullmatch(day), _TIME.fullmatch(time)
    if not date or not clock:
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[5] == "P") if clock[5] else int(clock[1])
    try:
        return datetime.fromisoformat(
            f"{'20' * (len(date[3]) == 2)}{date[3]}-{date[1]:0>2}-{date[2]:0>2} "
            f"{hour:02}:{clock[2]}:{clock[3]}.{clock[4] or 0}"
        )
    except ValueError:
        return None


def _fields(record: str) -> Fields:
    kind, cells = _split(record)
    if kind not in _COLUMNS:
        return [("text", record[:200])]
    return [(f"{name} ({_COLUMNS[kind][name]})", value) for name, value in _named(kind, cells).items()]


DECODER = Decoder(name="ribbon", columns=TWO_TRUNKS, recognizes=_recognizes, rows=_rows, fields=_fields)
