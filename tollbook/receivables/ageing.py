"""Sorts what is unpaid by how long ago it fell due."""

from bisect import bisect_left
from dataclasses import astuple, dataclass
from datetime import date
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.receivables.allocation import Allocation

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
        return astuple(self)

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
