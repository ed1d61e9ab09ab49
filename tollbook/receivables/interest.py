"""Simple interest on a deposit, by the day (NY §2.IV.A.1)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.money import cents, dollars, plain, share

DAYS_IN_YEAR = 365

# From each date, the percentage a year: zero where the tariff gives no interest, None where it is not known.
Rates = Sequence[tuple[date, Decimal | None]]


@dataclass(frozen=True)
class Interest:
    amount: Decimal
    unpriced_days: int  # not in the amount, because no rate has been entered for them
    arithmetic: str = field(default="", compare=False)  # its days and rates, for the customer


def interest(principal: Decimal, start: date, end: date, rates: Rates) -> Interest:
    """For each day from `start` up to but not including `end`, rounded once."""
    total, unpriced = Fraction(0), 0
    days_at: Counter[Decimal] = Counter()
    untils = [since for since, _ in rates[1:]] + [date.max]
    for (since, percent), until in zip(rates, untils, strict=True):
        days = max(0, (min(until, end) - max(since, start)).days)
        if percent is None:
            unpriced += days
        else:
            total += Fraction(principal) * share(percent) * days / DAYS_IN_YEAR
            days_at[percent] += days
    spans = [
        f"{n:,} day{'s' * (n != 1)} at {plain(percent)}%" for percent, n in days_at.items() if n and percent
    ]
    arithmetic = (
        f"{dollars(principal)} for {' and '.join(spans)} a year of {DAYS_IN_YEAR} days" if spans else ""
    )
    return Interest(cents(total), unpriced, arithmetic)
