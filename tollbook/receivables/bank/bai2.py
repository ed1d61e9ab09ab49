"""Reads BAI2 as banks write it: several records on a line, wrapped text, and missing end marks."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from datetime import date

from tollbook.core.money import dollars
from tollbook.receivables.bank.items import Item, Report, Unreadable, as_dollars, cents_in, date_in
from tollbook.tariffs.calendar import add_business_days
from tollbook.tariffs.terms import Terms

_CODES = "(?:01|02|03|16|49|88|98|99),"
# A date in remittance text, as in "3/16, thanks", must not be taken for the start of a record.
_NEXT_RECORD = re.compile(rf"/\s+(?={_CODES})|/(?=16,\d{{3}},|(?:49|98|99),[+-]?\d+,\d)|(?<!\d)/(?={_CODES})")
_CREDITS, _RETURNS = range(100, 400), (555, 557)
_SUMMARIES = {100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200, 210, 230, 250, 260, 270, 280, 390}
_METHODS = {115: "check", 116: "check", 175: "check", 301: "check", 195: "wire", 208: "wire"}
_METHODS |= dict.fromkeys((142, 145, 165, 169), "ach")
_IGNORED_GROUPS = {"2": "deletes an earlier report", "4": "is a test"}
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
            if record.code == "02":
                self._group(fields)
            elif record.code == "03":
                self._account(fields)

    def _group(self, fields: _Fields) -> None:
        _, _, self.status, day, _, self.group_currency = (fields.take() for _ in range(6))
        self.day = date_in(day, fields.line, "The as-of date")
        if why := _IGNORED_GROUPS.get(self.status):
            self.report.notes.append((fields.line, f"This group {why}, so it was left out"))

    def _account(self, fields: _Fields) -> None:
        self.account, currency = fields.take(), fields.take()
        # Some banks drop a blank field of the group header, which puts a digit where its currency belongs.
        self.currency = next((c.upper() for c in (currency, self.group_currency) if c.isalpha()), "USD")
        while fields:
            if fields.take():  # a type code; some banks pad a line with blank fields
                self.sums[-1] += fields.number("The summary amount")
                fields.take()
                fields.clears(self.day)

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
        wanted = (code in _CREDITS and code not in _SUMMARIES) or code in _RETURNS
        if not (wanted and cents) or self.status in _IGNORED_GROUPS:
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
        self.report.items.append(
            Item(
                line=fields.line,
                identity=self._identity(
                    (self.account, self.day, code in _RETURNS, cents, ours, theirs), ours, text
                ),
                is_return=code in _RETURNS,
                received=min(self.day, clears),
                cleared=clears if clears > self.day else None,
                amount=as_dollars(cents),
                method=_METHODS.get(code, "other"),
                reference=ours or theirs,
                payer=payer[1].strip() if payer else "",
                remittance=f"{theirs}\n{text}".strip(),
            )
        )

    def _identity(self, key: tuple[object, ...], bank_reference: str, text: str) -> tuple[object, ...]:
        """With no bank reference, two equal lines in a file are two credits. With one, they are the same."""
        if bank_reference:
            texts = self.texts.setdefault(key, {})
            return (*key, texts.setdefault(text, len(texts)))
        key = (*key, " ".join(text.split()))
        self.seen[key] += 1
        return (*key, self.seen[key])
