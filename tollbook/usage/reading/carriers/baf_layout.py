"""Where BAF keeps each field. Records are read as hexadecimal text, in which a nibble is a character."""

import re
from collections.abc import Iterator

from tollbook.usage.reading.carriers.rows import Fields

Part = tuple[tuple[str, int], ...]  # each field's name and count of digits

_HEAD: Part = (
    ("structure", 5), ("call_type", 3), ("sensor_type", 3), ("sensor_id", 7), ("office_type", 3), ("office_id", 7),
)  # fmt: skip
_DATED: Part = (("connect_date", 5), ("timing", 5), ("study", 7))
_CALL: Part = (*_DATED, ("answer", 1), ("observed", 1), ("operator", 1), ("service_feature", 3))
_FROM: Part = (("from_npa", 3), ("from_number", 7))
_DIALED: Part = (("dialed_npa", 3), ("dialed_number", 7))
_TO: Part = (("overseas", 1), ("to_npa", 5), ("to_number", 7))
_TALK: Part = (("connect_time", 7), ("elapsed", 9))
_CARRIER: Part = (
    ("cic", 5), ("carrier_date", 5), ("carrier_time", 7), ("carrier_elapsed", 9), ("event_status", 3),
    ("trunk_group", 5), ("routing", 1),
)  # fmt: skip
_SIGNAL: Part = (("dialing", 1), ("ani", 1))
_AREA: Part = (("rao", 3), ("lata", 3))
_TRACER: Part = (("date", 5), ("time", 7), ("release", 5), ("tracer_type", 3), ("file_sequence", 3))
_FEATURE, _LOGIC = ("service_feature", 3), ("logic_id", 9)

FILE_START, FILE_END = "9013", "9014"
CALLS: dict[str, Part] = {
    "0625": (*_CALL, *_FROM, *_TO, *_TALK, *_CARRIER, *_SIGNAL),
    "0653": (*_CALL, *_TO, *_TALK, *_CARRIER),
    "0360": (*_CALL, *_FROM, *_DIALED, *_TO, *_TALK, *_CARRIER, *_SIGNAL, *_AREA),
    "0364": (*_CALL, *_FROM, *_DIALED, *_TO, *_TALK, *_AREA),
    "0001": (*_CALL, *_FROM, *_TO, *_TALK),
    "0220": (*_DATED, ("completion", 3), ("operator", 1), _FEATURE, *_FROM, *_TO, *_TALK, _LOGIC),
    "0221": (*_DATED, ("completion", 3), _FEATURE, *_TO[1:], *_TALK, _LOGIC),
}
_OTHERS: dict[str, Part] = {
    FILE_START: _TRACER,
    FILE_END: (*_TRACER, ("records", 7), ("blocks", 5)),
    "9000": (("time_before", 7), ("time_after", 7), ("date_before", 5), ("date_after", 5)),
}
_BLOCKS_FIRST: Part = (*_TRACER, ("blocks", 5), ("records", 7))  # as Metaswitch writes the last tracer

LAST_MODULE = "000c"
MODULES: dict[str, Part] = {
    "021c": (*_CARRIER, *_SIGNAL),
    "022c": (("record_date", 5), ("record_time", 7)),
    "104c": (("trunk", 9),),
    "119c": (("trunk", 13), ("second_field", 3), ("third_field", 7)),
    "719c": (("party", 3), ("lrn", 11), ("source", 7)),
    "720c": (("party", 3), ("lrn", 11), ("provider", 9), ("location", 15), ("source", 7)),
}
_UNREAD_MODULE_BYTES = {
    23: 8, 25: 9, 27: 8, 28: 12, 29: 8, 30: 6, 40: 19, 42: 6, 49: 8, 50: 5, 68: 4, 70: 16, 71: 8, 74: 13, 87: 4,
    98: 10, 102: 12, 103: 12, 109: 8, 120: 5, 164: 16, 180: 5, 181: 7, 199: 24, 203: 12, 204: 4, 300: 17, 306: 4,
    307: 11, 611: 14, 612: 22, 800: 10,
}  # fmt: skip
FIRST_FIELD = 10  # after the length, 0000 and AA
_TIME, _ELAPSED = "(?:[01][0-9]|2[0-3])[0-5][0-9][0-5][0-9]{2}", "0[0-9]{5}[0-5][0-9]{2}"
_DIGITS = {"connect_time": _TIME, "carrier_time": _TIME, "elapsed": _ELAPSED, "carrier_elapsed": _ELAPSED}


def _width(part: Part) -> int:
    return sum(digits + 1 for _, digits in part)


MODULE_WIDTHS = {f"{code:03}c": size * 2 for code, size in _UNREAD_MODULE_BYTES.items()} | {
    code: 4 + _width(part) for code, part in MODULES.items()
}


def pattern(
    part: Part, wanted: tuple[str, ...], *, head: bool = False
) -> tuple[re.Pattern[str], tuple[int, ...]]:
    """Matches sound fields. The numbers are of the groups for `wanted`; a group is None if unused or absent."""
    part = (*_HEAD, *part) if head else part
    captured = [name for name, _ in part if name in wanted]
    text = "".join(
        f"(?:({'' if name in wanted else '?:'}{_digits(name, count)})c|f{{{count + 1}}})"
        for name, count in part
    )
    numbers = (captured.index(name) + 1 if name in captured else len(captured) + 1 for name in wanted)
    return re.compile(text + "((?!))?"), tuple(numbers)


def _digits(name: str, count: int) -> str:
    return _DIGITS.get(name, f"[0-9]{{{count}}}")


def walk(record: str) -> Iterator[tuple[str, str, str]]:
    """Each field's name, its nibbles and what is wrong with it, as far as the layout is known."""
    code, place = record[11:15], FIRST_FIELD
    body = _BLOCKS_FIRST if code == FILE_END and record[77:78] == "c" else (CALLS | _OTHERS).get(code, ())
    part, prefix, modular = (*_HEAD, *body), "", bool(body) and record[10] in "46"
    while True:
        for name, count in part:
            text, place = record[place : place + count + 1], place + count + 1
            yield prefix + name.replace("_", " "), text, _flaw(name, count, text)
            if place > len(record):
                return
        module = record[place : place + 4]
        if not modular or module not in MODULE_WIDTHS:
            break
        part, prefix = MODULES.get(module, ()), f"module {module[:3]} "
        if not part:
            yield prefix.strip(), record[place + 4 : place + MODULE_WIDTHS[module]], ""
        place += 4 if part else MODULE_WIDTHS[module]
    if record[place:] not in ("", LAST_MODULE):
        yield "not decoded", record[place:], ""


def _flaw(name: str, count: int, text: str) -> str:
    if len(text) <= count:
        return "is cut short"
    if text == "f" * len(text) or re.fullmatch(_digits(name, count) + "c", text):
        return ""
    return "is marked as in error" if text.endswith("d") else "cannot be read"


def fields(record: str) -> Fields:
    if record[4:10] not in ("0000aa", "0000ab"):
        return [("bytes", record[:400].upper())]
    shown = [("length", str(int(record[:4], 16))), ("identifier", record[8:10].upper())]
    for name, text, flaw in walk(record):
        value = "unused" if set(text) == {"f"} else text.removesuffix("c").upper()
        shown.append((name, f"{text.upper()} ({flaw})" if flaw else value))
    return shown
