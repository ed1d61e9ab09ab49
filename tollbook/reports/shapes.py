"""What a report is asked, and what it answers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Q, QuerySet

from tollbook.accounts.models import Account
from tollbook.core.money import dollars, number, rounded


@dataclass(frozen=True, kw_only=True)
class Scope:
    """A report of one day reads only `end`."""

    start: date
    end: date
    state: str = ""
    carrier: str = ""  # a whole BAN, or part of a customer's name

    def accounts(self) -> QuerySet[Account]:
        accounts = Account.objects.select_related("customer", "tariff")
        if self.state:
            accounts = accounts.filter(tariff__state=self.state)
        if self.carrier:
            accounts = accounts.filter(
                Q(ban__iexact=self.carrier) | Q(customer__name__icontains=self.carrier)
            )
        return accounts


@dataclass(frozen=True)
class Column:
    title: str
    shown: Callable[[Any], str] | None = None  # how the screen writes a figure; text and dates have none
    summed: bool = False

    @property
    def is_figure(self) -> bool:
        return self.shown is not None


def money(title: str) -> Column:
    return Column(title, dollars, summed=True)


def count(title: str) -> Column:
    return Column(title, number, summed=True)


def percent(title: str) -> Column:
    return Column(title, lambda value: f"{value:,f}%")


def percent_of(part: int, whole: int) -> Decimal | None:
    return rounded(Fraction(100 * part, whole), 1) if whole else None


@dataclass(frozen=True)
class Bars:
    """A few figures drawn above the table."""

    title: str
    values: dict[str, Any]
    shown: Callable[[Any], str] = dollars

    def drawn(self) -> list[tuple[str, str, int]]:
        """(label, figure, length in percent of the longest)"""
        longest = max(map(abs, self.values.values()), default=0) or 1
        return [(label, self.shown(v), int(100 * max(v, 0) / longest)) for label, v in self.values.items()]


@dataclass(frozen=True)
class Result:
    """Cells are text, dates, integers or Decimals, so that a spreadsheet gets real numbers."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    bars: Sequence[Bars] = ()

    def totals(self) -> list[Any]:
        return [
            sum(row[index] or 0 for row in self.rows) if column.summed else None
            for index, column in enumerate(self.columns)
        ]


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str  # in its URL and its permission
    title: str
    question: str
    notes: str
    build: Callable[[Scope], Result]
    months: int = 0  # how far back it starts unless told; 0 for a report of one day

    @property
    def permission(self) -> str:
        return f"reports.view_{self.name}"


def summed(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    sums: dict[str, Any] = {}
    for label, value in pairs:
        sums[label] = sums.get(label, 0) + value
    return sums
