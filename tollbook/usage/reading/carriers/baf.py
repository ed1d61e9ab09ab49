"""Bellcore AMA Format: the packed decimal records of a class 4 or 5 switch."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache, lru_cache, partial
from itertools import chain

from tollbook.usage.reading.carriers import baf_framing, baf_layout
from tollbook.usage.reading.carriers.baf_layout import FILE_END, FILE_START, LAST_MODULE, MODULE_WIDTHS
from tollbook.usage.reading.carriers.rows import (
    ANSWERED,
    ONE_TRUNK,
    SKIP,
    UNANSWERED,
    Decoder,
    Label,
    Reading,
    row,
)

_DIRECTIONS = {
    **dict.fromkeys(("110c", "131c", "134c", "141c", "142c", "063c", "064c"), "O"),
    **dict.fromkeys(("119c", "132c", "135c", "720c", "065c", "066c"), "T"),
}
_NOT_CALLS = ("042c", "090c", "092c")
_DISPOSITIONS = dict.fromkeys(("0", "3", "7"), ANSWERED) | dict.fromkeys(("1", "8"), UNANSWERED)
_CARRIER = ("cic", "carrier_date", "carrier_time", "carrier_elapsed", "trunk_group", "ani")
_WANTED = (
    "sensor_id", "connect_date", "timing", "study", "answer", "completion", "from_npa", "from_number",
    "dialed_npa", "dialed_number", "overseas", "to_npa", "to_number", "connect_time", "elapsed", *_CARRIER,
)  # fmt: skip
_STRUCTURES = {code: baf_layout.pattern(part, _WANTED, head=True) for code, part in baf_layout.CALLS.items()}
_FROM_MODULES = {
    "021c": _CARRIER,
    "022c": ("record_date", "record_time"),
    "104c": ("trunk",),
    "119c": ("trunk",),
    "719c": ("party", "lrn"),
    "720c": ("party", "lrn"),
}
_MODULES = {
    code: baf_layout.pattern(baf_layout.MODULES[code], names) for code, names in _FROM_MODULES.items()
}
_NO_MODULES = (None, "", "", "", "")
_CLOCK_AHEAD = timedelta(days=2)
_TRACER_CYCLE, _AMADNS_CYCLE = 1_000, 65_536


class _Misfit(Exception):
    """Why a record cannot be billed. It names no value that varies, since records are grouped by it."""


def _rows(chunks: Iterable[bytes], reading: Reading) -> Iterator[str]:
    chunks = iter(chunks)
    first = next(chunks, b"")
    header = first[: baf_framing.AMADNS_BYTES] if baf_framing.has_amadns_header(first) else b""
    size = len(first)

    def measured() -> Iterator[bytes]:
        nonlocal size
        for chunk in chunks:
            size += len(chunk)
            yield chunk

    calls, tracers, count = _Calls(reading.today), _Tracers(reading), 0
    for offset, record, damage in baf_framing.frames(
        chain([first[len(header) :]], measured()), offset=len(header)
    ):
        if damage:
            yield row(ONE_TRUNK, misfit=damage, offset=str(offset), record=record)
            continue
        count += 1
        if record[11:15] in (FILE_START, FILE_END):
            tracers.see(record, count)
        try:
            yield f"{calls.cells(record)},{offset},{record}"
        except _Misfit as misfit:
            yield row(ONE_TRUNK, misfit=str(misfit), offset=str(offset), record=record)
    tracers.finish()
    if header:
        _check_amadns(header, reading, calls, size=size, counts=(count, count - tracers.seen))
    reading.notes += [
        f"Records with module {code}, which Tollbook does not know: {records:,}. Any LRN after it was not read."
        for code, records in calls.unknown_modules.most_common(10)
    ]


def _check_amadns(
    header: bytes, reading: Reading, calls: "_Calls", *, size: int, counts: tuple[int, int]
) -> None:
    number, length, records = (
        int.from_bytes(part, "little") for part in (header[7:9], header[17:21], header[21:24])
    )
    if length not in (size, size - len(header)):
        reading.notes.append(f"Its AMADNS header gives a length of {length:,} bytes, but it has {size:,}.")
    if records not in counts:
        reading.notes.append(f"Its AMADNS header counts {records:,} records, but it holds {counts[0]:,}.")
    if not reading.labels:
        written = datetime.fromisoformat(calls.last_start).replace(tzinfo=UTC) if calls.last_start else None
        reading.labels.append(Label(switch=calls.switch, number=number, cycle=_AMADNS_CYCLE, written=written))


class _Tracers:
    """Checks each stretch between a first and a last tracer. Files that were joined have several."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._before, self.seen = reading, 0, 0
        self._open: Label | None = None

    def see(self, record: str, count: int) -> None:
        self.seen += 1
        values = {name: text[:-1] for name, text, _ in baf_layout.walk(record) if text[:-1].isdecimal()}
        if record[11:15] == FILE_START:
            self.finish()
            self._open, self._before = self._label(values), count - 1
            return
        label, held, tracers = self._open or self._label(values), count - self._before, 2 if self._open else 1
        if "records" not in values:
            label.shortfall = "The count in its last tracer cannot be read."
        elif (stated := int(values["records"])) not in (held, held - tracers):
            label.shortfall = (
                f"Its last tracer counts {stated:,} records, but it holds {held:,} with its tracers."
            )
        self._open, self._before = None, count

    def finish(self) -> None:
        if self._open:
            self._open.shortfall = "It has a first tracer but no last one, so it may be cut short."

    def _label(self, values: dict[str, str]) -> Label:
        label = Label(switch=values.get("sensor id", "")[1:], cycle=_TRACER_CYCLE)
        if "file sequence" in values:
            label.number = int(values["file sequence"])
        with suppress(KeyError, ValueError, _Misfit):
            day = _day(values["date"], self._reading.today)
            label.written = datetime.strptime(f"{day} {values['time'][:6]}Z", "%Y-%m-%d %H%M%S%z")
        self._reading.labels.append(label)
        return label


class _Calls:
    def __init__(self, today: date) -> None:
        self._day, self.switch, self.last_start = cache(partial(_day, today=today)), "", ""
        self.unknown_modules: Counter[str] = Counter()

    def cells(self, record: str) -> str:  # noqa: C901
        """A row as far as its misfit. This runs for every record, so it is one function."""
        direction, structure = _DIRECTIONS.get(record[16:20]), _STRUCTURES.get(record[11:15])
        if structure is None or record[36:37] == "1":
            raise _Misfit(_why_not_read(record))
        match = structure[0].match(record, baf_layout.FIRST_FIELD)
        if match is None:
            raise _Misfit(_first_flaw(record))
        (
            sensor, day, timing, study, answer, completion, from_npa, from_number, dialed_npa, dialed_number,
            overseas, to_npa, to_number, time, elapsed, cic, carrier_day, carrier_time, carrier_elapsed, trunk, ani,
        ) = match.group(*structure[1])  # fmt: skip
        if study and study[3] in "13":
            raise _Misfit(SKIP)
        if record[10] == "0" and match.end() == len(record):
            carrier, other_trunk, lrn, jip, stamp = _NO_MODULES
        else:
            carrier, other_trunk, lrn, jip, stamp = self._modules(record, match.end(), direction)
        if carrier and not carrier_elapsed:
            cic, carrier_day, carrier_time, carrier_elapsed, trunk, ani = carrier
        if direction is None:
            access = carrier_elapsed and record[16:20] not in _NOT_CALLS
            raise _Misfit(
                f"call type {record[16:19]} has no known direction" if access else _why_not_read(record)
            )

        disposition = _DISPOSITIONS.get(answer, "")
        if completion:
            disposition = ANSWERED if completion == "001" else UNANSWERED
        talk = "0" if disposition == UNANSWERED else _seconds(elapsed)
        duration = _seconds(carrier_elapsed)
        if direction == "T" and not disposition:
            raise _Misfit("the answer field has an unknown value")
        if direction == "O" and not carrier and record[11:15] not in ("0625", "0653", "0360"):
            duration = _seconds(elapsed)  # the only length that the structure has
        elif direction == "O" or not (day and time):
            day, time = carrier_day, carrier_time
        if not (day and time):
            raise _Misfit("the date or time is unused")
        start = self.last_start = f"{self._day(day)} {time[:2]}:{time[2:4]}:{time[4:6]}.{time[6]}"

        withheld = not (from_npa and from_number) or ani == "0" or (study and study[5] in "1467")
        calling = "" if withheld or from_npa == "000" else from_npa + from_number
        if dialed_npa and dialed_number and dialed_npa != "000":
            called = dialed_npa + dialed_number
        elif overseas == "0" and to_number and to_npa and "00000" < to_npa < "01":
            called = to_npa[2:] + to_number
        else:
            called = _unusual_number(overseas, to_npa, to_number)
        call_id = query = ""
        if timing and timing[2] == "2":  # a later stretch of a long call, which made its query at the start
            if not stamp:
                raise _Misfit("a later part of a long call has no module 022")
            call_id, query = f"{calling}/{called}/{stamp}", "none"
        trunk = trunk[1:] if trunk and trunk[1:] != "0000" else other_trunk
        cic = cic[:4] if cic and cic[4] < "7" and cic[:4] != "0000" else ""
        switch = self.switch = sensor[1:] if sensor else ""  # the first digit marks a resent record
        misfit = _SUSPECT if record[9] == "b" else ""
        return (
            f"{start},{direction},{trunk},,{duration},{talk},{disposition},{calling},{called},{call_id},{switch},"
            f"{cic},{jip},{lrn},{query},{misfit}"
        )

    def _modules(
        self, record: str, place: int, direction: str | None
    ) -> tuple[tuple | None, str, str, str, str]:
        """The carrier's fields, a trunk group, the LRN, the JIP and the record's own date and time."""
        if record[10] not in "46":
            raise _Misfit("the record is longer than its structure")
        carrier, trunk, stamp, lrns = None, "", "", {}
        while (code := record[place : place + 4]) != LAST_MODULE:
            if len(code) < 4 or not code[:3].isdecimal() or code[3] != "c":
                raise _Misfit("the modules are cut short or cannot be read")
            if code not in MODULE_WIDTHS:  # with no length, nothing after it can be found
                self.unknown_modules[code[:3]] += 1
                break
            if module := _MODULES.get(code):
                if not (match := module[0].match(record, place + 4)):
                    raise _Misfit(_first_flaw(record))
                values = match.group(*module[1], 0)[:-1]
                if code == "021c":
                    carrier = values
                elif None in values:
                    pass
                elif code == "022c":
                    stamp = "".join(values)
                elif code in ("104c", "119c"):
                    ours = int(values[0][0]) % 2 == (direction == "T")  # odd roles are incoming
                    trunk = values[0][1:5] if (ours if code == "104c" else not trunk) else trunk
                elif values[1][1] > "1":
                    lrns[values[0]] = values[1][1:]
            place += MODULE_WIDTHS[code]
        return carrier, trunk, lrns.get("002", ""), lrns.get("001", "")[:6], stamp


_SUSPECT = "the switch marked the record as suspect"


def _why_not_read(record: str) -> str:
    if record[36:37] == "1":  # the office is under test
        return SKIP
    if record[9] == "b":
        return _SUSPECT
    if record[16:20] in _DIRECTIONS:
        return f"structure {record[11:15]} is not known"
    return SKIP if record[16:19].isdecimal() and record[19:20] == "c" else "the call type cannot be read"


def _first_flaw(record: str) -> str:
    flaws = (f"the field {name} {flaw}" for name, _, flaw in baf_layout.walk(record) if flaw)
    return next(flaws, "the record cannot be read")


def _day(digits: str, today: date) -> str:
    """A date gives only its year's last digit, so it is the latest such day that is not in the future."""
    latest = today + _CLOCK_AHEAD
    year = latest.year - (latest.year - int(digits[0])) % 10
    month, day = int(digits[1:3]), int(digits[3:])
    try:
        return str(date(year - 10 * ((year, month, day) > latest.timetuple()[:3]), month, day))
    except ValueError:
        raise _Misfit("the date is no day of the year") from None


@lru_cache(maxsize=100_000)
def _seconds(elapsed: str | None) -> str:
    return f"{int(elapsed[:6]) * 60 + int(elapsed[6:8])}.{elapsed[8]}" if elapsed else ""


def _unusual_number(overseas: str | None, npa: str | None, number: str | None) -> str:
    digits = (npa or "00000") + (number or "")
    if not number or not digits.strip("0"):
        return ""
    if overseas and overseas >= "3":
        if overseas == "9":
            raise _Misfit("the overseas field has an unknown value")
        return "+" + digits[-4 - int(overseas) :]
    if (count := int(digits[:2])) > 10:
        raise _Misfit("the called number has an unknown length")
    return digits[-count:] if count else digits[2:].removeprefix("000")


DECODER = Decoder(
    name="baf", columns=ONE_TRUNK, recognizes=baf_framing.recognizes, rows=_rows, fields=baf_layout.fields
)
