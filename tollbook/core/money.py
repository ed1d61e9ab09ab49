"""Exact arithmetic: the one place that rounds, and how figures are written."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from djmoney.money import Money

Exact = int | Decimal | Fraction

ZERO = Decimal("0.00")
CURRENCY = "USD"
_US: Any = {"locale": "en_US"}


def rounded(value: Exact, places: int = 0) -> Decimal:
    """Half up, away from zero, so that a credit mirrors its charge."""
    if isinstance(value, float):
        raise TypeError("Money is never a float")
    above, below = value.as_integer_ratio()
    units = (2 * abs(above) * 10**places + below) // (2 * below)
    return Decimal(-units if above < 0 else units).scaleb(-places)


def cents(value: Exact) -> Decimal:
    """To the nearest cent (NY §2.IV.A.5)."""
    return rounded(value, 2)


def share(percent: Exact) -> Fraction:
    return Fraction(percent) / 100


def plain(value: Decimal) -> str:
    """No trailing zeros and no exponent: 1017, 0.006275."""
    return f"{value.normalize():f}"


def number(value: Exact, places: int = 4) -> str:
    """With separators, to at most `places` decimals: 1,017 or 16.6667."""
    return f"{rounded(value, places).normalize():,f}"


def as_money(amount: "Exact | Money") -> "Money":
    """An amount as people type and read it. It is rounded here, since `Money` itself would round half to even."""
    from djmoney.money import Money  # it needs Django's settings, and the arithmetic above does not

    return Money(cents(amount.amount if isinstance(amount, Money) else amount), CURRENCY, format_options=_US)


def dollars(amount: "Exact | Money") -> str:
    return _printed(amount)


@lru_cache(maxsize=4096, typed=True)  # a long bill prints the same few amounts many times
def _printed(amount: "Exact | Money") -> str:
    return str(as_money(amount))


def price(rate: Decimal) -> str:
    """A rate at full precision, never with fewer places than a cent: $0.006275, $300.00."""
    return _printed_rate(rate)


@lru_cache(maxsize=1024)
def _printed_rate(rate: Decimal) -> str:
    return dollars(rate) if rate == cents(rate) else f"${rate.normalize():,f}"
