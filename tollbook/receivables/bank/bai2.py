"""Reads BAI2 as banks write it: several records on a line, wrapped text, and missing end marks."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from datetime import date

from tollbook.core.money import dollars
from tollbook.receivables.bank.codes import METHODS, meaning_of
from tollbook.receivables.bank.deposits import without_totals
from tollbook.receivables.bank.items import Item, Report, Section, Unreadable, as_dollars, cents_in, date_in
from tollbook.tariffs.calendar import add_business_days
from tollbook.tariffs.terms import Terms

_CODES = "(?:01|02|03|16|49|88|98|99),"
# A date in remittance text, as in "3/16, thanks", must not be taken for the start of a record.
_NEXT_RECORD = re.compile(rf"/\s+(?={_CODES})|/(?=16,\d{{3}},|(?:49|98|99),[+-]?\d+,\d)|(?<!\d)/(?={_CODES})")
_UPDATE, _DELETION, _CORRECTION, _TEST = "1234"
_IGNORED_GROUPS = {_DELETION: "Its group deletes an earlier report.", _TEST: "Its group is a test."}
_INTERIM, _FINAL = ("1", "3"), ("2", "4")  # as-of-date modifiers, for the previous day and the same day
# Each record that opens a level, the one that closes it, and the level's name.
_LEVELS = (("01", "99", "file"), ("02", "98", "group"), ("03", "49", "account"))
_MOST_DAYS = 366


@dataclass
class _Record:
    line: int
    code: str
    parts: list[str]  # its own text, and that of each continuation


class _Fields:
    """Takes a record's fields in turn, across its continuations."""

    def __init__(self, record: _Record) -> None:
        self.line = record.line
        self._rest = deque(
            (field, n == 0) for part in record.parts for n, field in enumerate(part.split(","))
        )

    def __bool__(self) -> bool:
        return bool(self._rest)

    def take(self) -> str:
        return self._rest.popleft()[0].strip() if self._rest else ""

    def number(self, what: str) -> int:
        return cents_in(self.take() or "0", self.line, what)

    def text(self) -> str:
        return "".join(("\n" if new_line else ",") + field for field, new_line in self._rest)[1:].strip()

    def clears(self, day: date) -> date:
        """Reads a funds type, and gives the day by which all of the money is available."""
        kind, days = self.take().upper(), [0]
        if kind == "V":
            value, _ = self.take(), self.take()
            return date_in(value, self.line, "The value date") if value else day
        if kind == "S":
            days += [wait for wait in range(3) if self.number("An available amount")]
        elif kind == "D":
            for _ in range(min(self.number("The number of distributions"), _MOST_DAYS)):
                wait = self.number("The days to availability")
                days += [wait] if self.number("An available amount") else []
        elif kind in ("1", "2"):
            days.append(int(kind))
        elif kind not in ("", "0", "Z"):
            raise Unreadable(self.line, f"The funds type “{kind[:30]}” is unknown")
        return add_business_days(day, min(max(days), _MOST_DAYS), Terms())


def read(text: str) -> Report:
    reader = _Reader()
    record = None
    for record in _records(text):
        reader.take(record)
    if reader.sums:
        _, closing, level = _LEVELS[len(reader.sums) - 1]
        cause = f"The file is cut short: it ends without its {level} trailer (record {closing})"
        raise Unreadable(record.line if record else 1, cause)
    for section in reader.report.sections:
        section.items = without_totals(section.items)
        reader.report.items += section.items
    return reader.report


def _records(text: str) -> list[_Record]:
    records: list[_Record] = []
    for line, physical in enumerate(text.split("\n"), 1):
        for piece in filter(None, map(str.strip, _NEXT_RECORD.split(physical))):
            body = piece.removesuffix("/")
            if not re.match(_CODES, piece):
                if not records or records[-1].code != "16" or re.match(r"\d\d,", piece):
                    raise Unreadable(line, f"“{piece[:30]}” is not a BAI2 record")
                records[-1].parts.append(body)
            elif piece.startswith("88") and records:
                records[-1].parts.append(body[3:])
            else:
                records.append(_Record(line, piece[:2], [body[3:]]))
    return records


class _Reader:
    def __init__(self) -> None:
        self.report = Report("BAI2")
        self.sums: list[int] = []  # of each level that is open
        self.day, self.status, self.group_currency = date.min, "", ""
        self.account, self.currency = "", ""
        self.made, self.modifier = "", ""
        self.sections: dict[tuple[object, ...], Section] = {}  # of the file that is open
        self.seen: Counter[tuple[object, ...]] = Counter()
        self.texts: dict[tuple[object, ...], dict[str, int]] = {}

    def take(self, record: _Record) -> None:
        depth = {"01": 0, "02": 1, "03": 2, "16": 3, "49": 3, "98": 2, "99": 1}.get(record.code)
        if depth != len(self.sums):
            raise Unreadable(
                record.line, f"Record {record.code} is out of place: a header or trailer is missing"
            )
        fields = _Fields(record)
        if record.code == "16":
            self._detail(fields)
        elif record.code in ("49", "98", "99"):
            self._trailer(fields)
        else:
            self.sums.append(0)
            if record.code == "01":
                _, _, day, time, number = (fields.take() for _ in range(5))
                self.sections, self.seen = {}, Counter()
                self.made = f"{day[:6]:0>6}{time[:4]:0>4}{number[-20:]:0>20}"
            elif record.code == "02":
                self._group(fields)
            elif record.code == "03":
                self._account(fields)

    def _group(self, fields: _Fields) -> None:
        _, _, status, day, _, self.group_currency, self.modifier = (fields.take() for _ in range(7))
        self.status = status or _UPDATE
        self.day = date_in(day, fields.line, "The as-of date")
        if self.status not in (_UPDATE, _DELETION, _CORRECTION, _TEST):
            raise Unreadable(fields.line, f"The group status “{status[:30]}” is not 1, 2, 3 or 4")
        if self.group_currency.isdigit() and not self.modifier:
            self.modifier = self.group_currency
        if self.status == _TEST:
            self.report.notes.append((fields.line, "This group is a test, so it was left out"))

    def _account(self, fields: _Fields) -> None:
        self.account, currency = fields.take(), fields.take()
        # Some banks drop a blank field of the group header, which puts a digit where its currency belongs.
        self.currency = next((c.upper() for c in (currency, self.group_currency) if c.isalpha()), "USD")
        replaces = self.status in (_DELETION, _CORRECTION)
        self.section = Section(
            line=fields.line,
            account=self.account,
            day=self.day,
            made=f"{self.made}{replaces:d}",
            replaces=replaces,
            interim=self.modifier in _INTERIM,
            final=self.modifier in _FINAL and self.status != _TEST,
        )
        self._open_section()
        while fields:
            if fields.take():  # a type code; some banks pad a line with blank fields
                self.sums[-1] += fields.number("The summary amount")
                fields.take()
                fields.clears(self.day)

    def _open_section(self) -> None:
        """A report may give one account's day in several pieces."""
        section = self.section
        key = (section.account, section.day, section.made, self.status, self.modifier)
        if key not in self.sections:
            if section.replaces:  # what follows it is a new report
                self.sections = {k: v for k, v in self.sections.items() if k[:2] != key[:2]}
            self.report.sections.append(section)
        self.section = self.sections.setdefault(key, section)
        self.key = key

    def _trailer(self, fields: _Fields) -> None:
        level, found, stated = (
            _LEVELS[len(self.sums) - 1][2],
            self.sums.pop(),
            fields.number("The control total"),
        )
        if found != stated:
            stated_text, found_text = dollars(as_dollars(stated)), dollars(as_dollars(found))
            cause = f"The {level}'s control total is {stated_text}, but its amounts add up to {found_text}"
            self.report.wrong_totals.append((fields.line, cause))
        if self.sums:
            self.sums[-1] += stated

    def _detail(self, fields: _Fields) -> None:
        code, cents = fields.number("The type code"), fields.number("The amount")
        self.sums[-1] += cents
        meaning = meaning_of(code, fields.text())
        if not (meaning and cents):
            return
        left_out = _IGNORED_GROUPS.get(self.status, meaning.left_out)
        if left_out and (cents < 0 or self.currency != "USD"):
            return
        if cents < 0:
            raise Unreadable(fields.line, "A transaction's amount cannot be negative")
        if self.currency != "USD":
            raise Unreadable(
                fields.line, f"The account is in {self.currency}, and the books are in US dollars"
            )
        clears = fields.clears(self.day)
        ours, theirs = (
            ref if ref.strip("0") and ref != "NONREF" else "" for ref in (fields.take(), fields.take())
        )
        text = fields.text()
        payer = re.search(r"^DBNM: *(.+)", text, re.MULTILINE)
        self.section.items.append(
            Item(
                line=fields.line,
                identity=self._identity(
                    (self.account, self.day, meaning.is_return, cents, ours, theirs), ours, text
                ),
                code=str(code),
                stated_day=self.day,
                # A value date tells when funds are available. An earlier one does not move the day they came.
                received=self.day,
                cleared=clears if clears > self.day else None,
                amount=as_dollars(cents),
                method=METHODS.get(code, "other"),
                reference=ours or theirs,
                payer=payer[1].strip() if payer else "",
                remittance=f"{theirs}\n{text}".strip(),
                is_return=meaning.is_return,
                doubt=meaning.doubt,
                may_repeat=meaning.may_repeat,
                left_out=left_out,
            )
        )

    def _identity(self, key: tuple[object, ...], bank_reference: str, text: str) -> tuple[object, ...]:
        """Two equal lines in one report are two credits, since its control totals count both."""
        if bank_reference:
            texts = self.texts.setdefault(key, {})
            key = (*key, texts.setdefault(text, len(texts)))
        else:
            key = (*key, " ".join(text.split()))
        self.seen[self.key, key] += 1
        count = self.seen[self.key, key]
        return key if bank_reference and count == 1 else (*key, count)
