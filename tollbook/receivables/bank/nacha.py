"""Reads NACHA files: 94-character records, with or without line breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from tollbook.core.money import dollars
from tollbook.receivables.bank.items import Item, Report, Section, Unreadable, as_dollars, cents_in, date_in
from tollbook.tariffs.calendar import DAY

_WIDTH = 94
_STALE = 4 * DAY  # longer than a holiday weekend
# The kinds of record that may follow each kind. "9" is the file's control, and then its padding.
_FOLLOWS = {"": "1", "1": "59", "5": "68", "6": "678", "7": "678", "8": "59", "9": "91"}
_NAMES = {
    "1": "a file header",
    "5": "a batch header",
    "6": "an entry",
    "7": "an addenda record",
    "8": "a batch control",
    "9": "a file control",
}


@dataclass
class _Entry:
    line: int
    record: str
    addenda: list[str] = field(default_factory=list)

    @property
    def is_credit(self) -> bool:
        return self.record[2] in "1234"

    @property
    def cents(self) -> int:
        if not self.record[1:3].isdigit():
            raise Unreadable(self.line, f"The transaction code “{self.record[1:3]}” is not a number")
        if (cents := cents_in(self.record[29:39], self.line, "The amount")) < 0:
            raise Unreadable(self.line, "An entry's amount cannot be negative")
        return cents


def read(text: str) -> Report:
    report, last, line = Report("NACHA"), "", 1
    created, batch, batch_line = date.min, "", 0
    entries: list[_Entry] = []
    in_file: list[_Entry] = []
    for line, record in _records(text):
        kind = record[0]
        if kind not in _FOLLOWS[last]:
            expected = " or ".join(_NAMES[kind] for kind in _FOLLOWS[last])
            raise Unreadable(line, f"Expected {expected}, but the record starts with “{record[:10]}”")
        if kind == "1":
            created, in_file = date_in(record[23:29], line, "The file's date"), []
            report.sections.append(Section(line))
        elif kind == "5":
            batch, batch_line, entries = record, line, []
        elif kind == "6":
            entries.append(_Entry(line, record))
        elif kind == "7":
            entries[-1].addenda.append(record)
        elif kind == "8":
            report.wrong_totals += _wrong_totals("batch", line, record[20:44], entries)
            report.sections[-1].items += _items(batch, *_days(batch, batch_line, created, report), entries)
            in_file += entries
        elif last != "9":
            if not record.strip("9 "):
                raise Unreadable(line, "The file control is missing: padding comes in its place")
            report.wrong_totals += _wrong_totals("file", line, record[31:55], in_file)
        last = kind
    if last != "9":
        raise Unreadable(line, "The file is cut short: it ends without its file control")
    for section in report.sections:
        section.items = list(_doubting_repeats(section.items))
        report.items += section.items
    return report


def _doubting_repeats(items: list[Item]) -> Iterator[Item]:
    """The control totals count an entry that comes twice, but its trace number should have differed."""
    lines: dict[tuple[object, ...], int] = {}
    for item in items:
        first = lines.setdefault(item.identity, item.line)
        yield (
            item
            if first == item.line
            else replace(item, doubt=f"It has the trace number and amount of line {first}.")
        )


def _records(text: str) -> Iterator[tuple[int, str]]:
    """With no line breaks, a record's number stands for its line."""
    lines = [line.rstrip() for line in text.split("\n")]
    if not any(lines[1:]):
        lines = [lines[0][start : start + _WIDTH] for start in range(0, len(lines[0]), _WIDTH)]
    for number, line in enumerate(lines, 1):
        if len(line) > _WIDTH and not line.startswith("9"):
            raise Unreadable(number, f"The record has {len(line)} characters, not {_WIDTH}")
        if len(line) < _WIDTH == len(line.encode()):  # its writer counted bytes, and a name has an accent
            line = "".join(char.ljust(len(char.encode())) for char in line)
        if line.strip():
            yield number, line.ljust(_WIDTH)


def _wrong_totals(level: str, line: int, totals: str, entries: list[_Entry]) -> Iterator[tuple[int, str]]:
    for name, text, credit in (("debits", totals[:12], False), ("credits", totals[12:], True)):
        stated = as_dollars(cents_in(text, line, f"The total of {name}"))
        found = as_dollars(sum(entry.cents for entry in entries if entry.is_credit == credit))
        if stated != found:
            yield (
                line,
                f"The {level} control gives {dollars(stated)} of {name}, but they add up to {dollars(found)}",
            )


def _days(batch: str, line: int, created: date, report: Report) -> tuple[date, date]:
    """The day that the batch states, and the day on which its money came."""
    effective, settled = _effective(batch, line, report), _settled(batch, created)
    if effective and not settled and effective < created - _STALE:
        note = "The batch has no settlement date, and its effective date is well before the file's"
        report.notes.append((line, f"{note}. Check the day on which its money came"))
    stated = effective or settled or created
    return stated, settled or stated


def _effective(batch: str, line: int, report: Report) -> date | None:
    """The ACH network settles a batch with a blank or invalid date at the next chance, so neither is refused."""
    try:
        return date_in(batch[69:75], line, "The effective date") if batch[69:75].strip(" 0") else None
    except Unreadable as error:
        report.notes.append((line, f"{error}, so the settlement day or the file's date is used"))
        return None


def _settled(batch: str, created: date) -> date | None:
    """The day on which the ACH operator moved the money, whatever the payer asked for. It has no year."""
    day_of_year = batch[75:78]
    if not (day_of_year.isascii() and day_of_year.isdigit() and 1 <= int(day_of_year) <= 366):
        return None
    days = [date(created.year + shift, 1, 1) + (int(day_of_year) - 1) * DAY for shift in (-1, 0, 1)]
    return min(days, key=lambda day: abs(day - created))


def _items(batch: str, stated: date, day: date, entries: list[_Entry]) -> Iterator[Item]:
    reversal = batch[53:63].strip().upper() == "REVERSAL"
    for entry in entries:
        record = entry.record
        is_return = not entry.is_credit and (reversal or record[2] == "6")
        if not entry.cents or not (entry.is_credit or is_return):
            continue
        # A CTX entry's segments break anywhere, even inside a number, so its addenda are joined as they are.
        remittance = "".join(addenda[3:83] for addenda in entry.addenda if addenda[1:3] != "99").strip()
        returned = [f"Original trace {a[6:21]}, reason {a[3:6]}" for a in entry.addenda if a[1:3] == "99"]
        trace = record[79:94].strip()
        undoes = entry.is_credit and (reversal or record[2] == "1")
        yield Item(
            line=entry.line,
            identity=(batch[40:50], stated, is_return, entry.cents, trace, record[39:54], remittance),
            is_return=is_return,
            code=record[1:3],
            stated_day=stated,
            doubt="It returns or reverses an earlier entry, so it may be no new payment." if undoes else "",
            received=day,
            amount=as_dollars(entry.cents),
            method="ach",
            reference=trace,
            payer=batch[4:20].strip(),
            remittance="\n".join(filter(None, [record[39:54].strip(), remittance, *returned])),
        )
