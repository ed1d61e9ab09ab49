"""What both file formats are read into."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal


class Unreadable(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, kw_only=True)
class Item:
    """A credit, or the return of one."""

    line: int
    identity: tuple[object, ...]  # equal for the same item in any file of its format
    is_return: bool
    received: date
    cleared: date | None = None
    amount: Decimal
    method: str
    reference: str
    payer: str = ""
    remittance: str


@dataclass
class Report:
    format: str
    items: list[Item] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)  # line, a warning
    wrong_totals: list[tuple[int, str]] = field(default_factory=list)


def cents_in(text: str, line: int, what: str) -> int:
    digits = text[1:] if text[:1] in ("+", "-") else text
    if not (digits.isascii() and digits.isdigit() and len(digits.lstrip("0")) <= 14 and len(digits) < 30):
        raise Unreadable(line, f"{what} “{text[:30]}” is not a whole number of up to 14 digits")
    return int(text)


def as_dollars(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def date_in(text: str, line: int, what: str) -> date:
    try:
        if not (len(text) == 6 and text.isdigit()):
            raise ValueError
        return date(2000 + int(text[:2]), int(text[2:4]), int(text[4:]))
    except ValueError:
        raise Unreadable(line, f"{what} “{text[:30]}” is not a date written as YYMMDD") from None
