"""What both file formats are read into."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from hashlib import sha256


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
    code: str = ""  # the BAI2 type code or NACHA transaction code
    stated_day: date | None = None  # the as-of or effective date, whenever the money came
    doubt: str = ""  # why staff must look at it
    may_repeat: bool = False  # the doubt is whether other lines report the same money
    left_out: str = ""  # why it is no money of its own
    deposit: Decimal | None = None  # for an item in a deposit, the whole deposit


@dataclass
class Section:
    """What a BAI2 group says of one bank account on one day. A NACHA file is one section with no account."""

    line: int = 1
    account: str = ""
    day: date = date.min
    made: str = ""  # sorts in the order in which the bank made its reports
    replaces: bool = False  # a correction or a deletion
    interim: bool = False
    final: bool = False
    items: list[Item] = field(default_factory=list)


@dataclass
class Report:
    format: str
    items: list[Item] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)  # line, a warning
    wrong_totals: list[tuple[int, str]] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)  # the same items, by bank account and day


def digest(identity: tuple[object, ...]) -> str:
    return sha256("\x1f".join(map(str, identity)).encode()).hexdigest()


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
