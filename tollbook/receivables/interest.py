"""Simple interest on a deposit, by the day (NY §2.IV.A.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.money import cents, share

DAYS_IN_YEAR = 365

# From each date, the percentage a year: zero where the tariff gives no interest, None where it is not known.
Rates = Sequence[tuple[date, Decimal | None]]


@dataclass(frozen=True)
class Interest:
    amount: Decimal
    unpriced_days: int  # not in the amount, because no rate has been entered for them


def interest(principal: Decimal, start: date, end: date, rates: Rates) -> Interest:
    """For each day from `start` up to but not including `end`, rounded once."""
    total, unpriced = Fraction(0), 0
    untils = [since for since, _ in rates[1:]] + [date.max]
    for (since, percent), until in zip(rates, untils, strict=True):
        days = max(0, (min(until, end) - max(since, start)).days)
        if percent is None:
            unpriced += days
        else:
            total += Fraction(principal) * share(percent) * days / DAYS_IN_YEAR
    return Interest(cents(total), unpriced)
