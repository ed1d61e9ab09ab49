"""Sorts what is unpaid by how long ago it fell due."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.receivables.allocation import Allocation, Debt

_LAST_DAYS = (0, 30, 60, 90)
HEADINGS = ("Current", "1–30 days", "31–60 days", "61–90 days", "Over 90 days", "Disputed", "Credit")


@dataclass(frozen=True)
class Ageing:
    """The fields are in the order of `HEADINGS`, and add up to the balance."""

    current: Decimal = ZERO
    days_30: Decimal = ZERO
    days_60: Decimal = ZERO
    days_90: Decimal = ZERO
    over_90: Decimal = ZERO
    disputed: Decimal = ZERO
    credit: Decimal = ZERO  # negative

    @property
    def amounts(self) -> tuple[Decimal, ...]:
        return (
            self.current,
            self.days_30,
            self.days_60,
            self.days_90,
            self.over_90,
            self.disputed,
            self.credit,
        )

    @property
    def overdue(self) -> Decimal:
        return self.days_30 + self.days_60 + self.days_90 + self.over_90

    @property
    def total(self) -> Decimal:
        return self.current + self.overdue + self.disputed + self.credit

    def __add__(self, other: "Ageing") -> "Ageing":
        return Ageing(*(mine + theirs for mine, theirs in zip(self.amounts, other.amounts, strict=True)))


def age(allocation: Allocation, day: date) -> Ageing:
    buckets, disputed = [ZERO] * (len(_LAST_DAYS) + 1), ZERO
    for standing in allocation.standings:
        if standing.unpaid:
            in_dispute = standing.disputed_on(day)
            buckets[bisect_left(_LAST_DAYS, (day - standing.debt.due).days)] += standing.unpaid - in_dispute
            disputed += in_dispute
    return Ageing(*[*buckets, disputed, ZERO - allocation.credit])


@dataclass(frozen=True)
class Overdue:
    debt: Debt
    amount: Decimal


def overdue(allocation: Allocation, day: date, *, due_before: date) -> list[Overdue]:
    """What counts toward a reminder or a cut-off on `day`. Amounts in dispute never do."""
    late = [s for s in allocation.standings if s.unpaid and s.debt.due < due_before]
    return [Overdue(s.debt, amount) for s in late if (amount := s.unpaid - s.disputed_on(day))]


def total_of(late: list[Overdue]) -> Decimal:
    return sum((row.amount for row in late), ZERO)
