"""Reads a tariff's file into entries of the right shape, and names the line of each that is not."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from tollbook.core.errors import Refused
from tollbook.sheets import Problem
from tollbook.tariffs import file_format, terms
from tollbook.tariffs.file_format import Table
from tollbook.tariffs.models import Routing

MOST_BYTES = 1_500_000  # some 15,000 prices, and what a preview's form can carry back

_TEXT = ("text in quotes", str)
_DATE = ("a date with no quotes, such as 2026-07-01", date)
_WHOLE = ("a whole number", int)
_CITED = {"section": _TEXT, "source": _TEXT}
_TERM = {"value": ("a number, true, false, text or a list", int, Decimal, bool, str, list), **_CITED}
_RATE = {
    **dict.fromkeys(["element", "area", "state", "direction", "traffic", "ban"], _TEXT),
    "rate": (f'a number, or "{terms.NONE}" for a price that is not known yet', int, Decimal, str),
    "effective": _DATE,
    "ends": _DATE,
    "miles_over": _WHOLE,
    "miles_to": _WHOLE,
    **_CITED,
}
_ELEMENT = {
    **dict.fromkeys(["name", "unit", "only_in_area", "not_in_area", "installation"], _TEXT),
    "routes": (f"a list of any of {', '.join(Routing.values)}", list),
    "minimum_months": _WHOLE,
}
_TABLE, _TABLES = ("a table, in [single] brackets", dict), ("tables, in [[double]] brackets", list)
_FILE = {"tariff": _TABLE, "terms": _TABLE, "term_changes": _TABLES, "elements": _TABLE, "rates": _TABLES}


@dataclass(frozen=True)
class Entry:
    values: Table
    place: str  # in words, since TOML can be laid out so that no line is found
    line: int | None


@dataclass
class TariffFile:
    name: str
    details: Entry
    terms: list[Entry] = field(default_factory=list)
    elements: list[Entry] = field(default_factory=list)
    rates: list[Entry] = field(default_factory=list)

    def about(self, entry: Entry, text: str) -> str:
        return str(Problem(self.name, entry.line, f"{entry.place}: {text}"))


def read_tariff_file(content: bytes, name: str) -> TariffFile:
    if len(content) > MOST_BYTES:
        raise Refused(f"{name} is larger than a tariff's file can be, {MOST_BYTES:,} bytes.")
    try:
        text = content.decode("utf-8-sig")
        data = file_format.parse(text)
    except UnicodeDecodeError:
        raise Refused(
            f"{name} is not UTF-8 text. A tariff's file is TOML, as the export writes it."
        ) from None
    except ValueError as error:
        raise Refused(f"{name} is not valid TOML: {error}.") from None
    except (ArithmeticError, RecursionError):
        raise Refused(f"{name} has a number too large, or brackets too deep, to read.") from None
    if re.search(r"\\(u|U0000)0000", text):
        raise Refused(f"{name} has a null character, which cannot be stored.")
    return _Reader(name, text).read(data)


class _Reader:
    def __init__(self, name: str, text: str) -> None:
        self._lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
        self._file = TariffFile(name, Entry({}, "the file", None))
        self._problems: list[str] = []

    def read(self, data: Table) -> TariffFile:
        file = self._file
        if self._fits(Entry(data, "the file", None), _FILE, "tariff"):
            file.details = Entry(data["tariff"], "[tariff]", self._line_of("tariff"))
            self._fits(file.details, dict.fromkeys(file_format.DETAILS, _TEXT), "code")
            self._read_terms(data.get("terms", {}), data.get("term_changes", []))
            self._read_elements(data.get("elements", {}))
            self._read_rates(data.get("rates", []))
        if self._problems:
            raise Refused(*self._problems, "Nothing was imported.")
        return file

    def _read_terms(self, first: Table, changes: list[Any]) -> None:
        for name, values in first.items():
            entry = Entry(values, f"term {name}", self._line_of("terms", name))
            if self._fits(entry, _TERM):
                self._add_term(Entry(values | {"term": name}, entry.place, entry.line))
        lines = self._lines_of(r"^\s*\[\[\s*term_changes", len(changes))
        for number, (values, line) in enumerate(zip(changes, lines, strict=True), 1):
            entry = Entry(values, f"[[term_changes]] {number}", line)
            if self._fits(entry, _TERM | {"term": _TEXT, "effective": _DATE}, "term", "effective", "value"):
                self._add_term(entry)

    def _add_term(self, entry: Entry) -> None:
        if (name := entry.values["term"]) in terms.DEFINITIONS:
            self._file.terms.append(entry)
        else:
            self._refuse(entry, f"There is no term “{name}”.{_hint(name, terms.DEFINITIONS)}")

    def _read_elements(self, elements: Table) -> None:
        standard = file_format.standard_elements()
        for code, values in elements.items():
            entry = Entry(values, f"element {code}", self._line_of("elements", code))
            known = standard.get(code.lower(), {})
            if self._fits(entry, _ELEMENT, *([] if known else ["name", "unit"])):
                if not set(values.get("routes", [])) <= set(Routing.values):
                    self._refuse(entry, f"routes must be {_ELEMENT['routes'][0]}.")
                self._file.elements.append(Entry(known | values | {"code": code}, entry.place, entry.line))

    def _read_rates(self, tables: list[Any]) -> None:
        rows = []
        headings = self._lines_of(r"^\s*\[\[\s*rates\s*\]\]", len(tables))
        for number, (table, line) in enumerate(zip(tables, headings, strict=True), 1):
            entry = Entry(table, f"[[rates]] {number}", line)
            if self._fits(entry, _RATE | {"rows": ("a list of { … } rows", list)}, "rows"):
                shared = {key: value for key, value in table.items() if key != "rows"}
                rows += [
                    Entry(shared | row if isinstance(row, dict) else row, f"{entry.place}, row {n}", line)
                    for n, row in enumerate(table["rows"], 1)
                ]
        for row, line in zip(
            rows, self._lines_of(r"^\s*(rows\s*=\s*\[\s*)?\{", len(rows), "rates"), strict=True
        ):
            entry = Entry(row.values, row.place, line or row.line)
            if self._fits(entry, _RATE, "element", "rate"):
                price = row.values["rate"]
                if price != terms.NONE and (isinstance(price, str) or not Decimal(price).is_finite()):
                    self._refuse(entry, f"rate must be {_RATE['rate'][0]}.")
                if "ban" in row.values:
                    self._refuse(entry, "A contract price is no part of a tariff. Load it as a rates sheet.")
                self._file.rates.append(entry)

    def _fits(self, entry: Entry, shape: dict[str, Any], *required: str) -> bool:
        if not isinstance(entry.values, dict):
            self._refuse(entry, f"It must be a table, such as {{ {next(iter(shape))} = … }}.")
            return False
        problems = [f"{key} is missing." for key in required if key not in entry.values]
        for key, value in entry.values.items():
            if key not in shape:
                problems.append(f"There is no key “{key}”.{_hint(key, shape)}")
            elif type(value) not in shape[key][1:]:
                problems.append(f"{key} must be {shape[key][0]}.")
            elif key in ("value", "routes") and type(value) is list and {*map(type, value)} - {str}:
                problems.append(f"Each item of {key} must be {_TEXT[0]}.")
        for problem in problems:
            self._refuse(entry, problem)
        return not problems

    def _refuse(self, entry: Entry, text: str) -> None:
        self._problems.append(self._file.about(entry, text))

    def _line_of(self, table: str, key: str = "") -> int | None:
        """Of a table's heading, or of one of its keys. The parser keeps no line numbers."""
        heading = next(iter(self._matching(rf"^\s*\[\s*{table}\s*\]")), None)
        if not key:
            return heading
        name = re.escape(key)
        inline = self._matching(rf'^\s*"?{name}"?\s*[=.]', after=heading) if heading else []
        return next(iter(self._matching(rf"^\s*\[\s*{table}\.{name}\s*\]") + inline), None)

    def _lines_of(self, pattern: str, count: int, under: str = "") -> list[Any]:
        """One for each of `count` things, or None for each if the lines do not pair off with them."""
        start = self._matching(rf"^\s*\[\[\s*{under}")[:1] if under else []
        found = self._matching(pattern, *start)
        return found if len(found) == count else [None] * count

    def _matching(self, pattern: str, after: int = 0) -> list[int]:
        return [n for n, line in enumerate(self._lines[after:], after + 1) if re.search(pattern, line)]


def _hint(word: str, known: Any) -> str:
    return "".join(f" Did you mean {near}?" for near in get_close_matches(word, list(known), 1))
