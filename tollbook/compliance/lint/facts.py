"""What the checks look at, and what they find."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.billing.rating.wording import listed
from tollbook.tariffs.models import Element
from tollbook.tariffs.pricing import QUALIFIERS, Price, PriceList, Situation

__all__ = ["Cap", "Finding", "Route", "Subject", "listed", "scoped", "situation_of"]


@dataclass(frozen=True)
class Finding:
    tariff: str
    element: str
    problem: str


@dataclass(frozen=True)
class Cap:
    name: str
    rate: Decimal
    elements: frozenset[str]
    citation: str


@dataclass(frozen=True, kw_only=True)
class Route:
    """One kind of call on trunk groups in use, which the tariff must be able to price."""

    trunk_groups: set[str]
    routing: str
    situation: Situation


@dataclass(frozen=True, kw_only=True)
class Subject:
    """One tariff on one day."""

    code: str
    day: date
    elements: list[Element]
    prices: PriceList
    caps: list[Cap]  # in force
    cap_history: list[Cap]
    routes: list[Route]
    undocumented: frozenset[int] = frozenset()  # contract prices that must be filed, and have no contract

    def current_and_coming(self) -> list[Price]:
        """Rows that have not lapsed and that no later row of the same scope has yet replaced."""
        started: set[tuple[str, str]] = set()
        rows = []
        for price in self.prices.prices:  # within a scope, the latest comes first
            if (price.element, price.scope) not in started and self.day <= (price.ends or date.max):
                rows.append(price)
                if price.in_force(self.day):
                    started.add((price.element, price.scope))
        return sorted(rows, key=lambda price: price.id)


def situation_of(price: Price, miles: int | None = None) -> Situation:
    """The most general case that a row prices."""
    miles = miles or price.miles_to or (price.miles_over or 0) + 1
    return Situation(**{name: getattr(price, name) for name in QUALIFIERS}, miles=miles)


def scoped(scope: str) -> str:
    return f" ({scope})" if scope else ""
