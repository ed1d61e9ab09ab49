"""Which rate row prices a thing: the most specific that matches, then the latest."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

QUALIFIERS = ("ban", "area", "state", "traffic", "direction")  # most specific first


@dataclass(frozen=True, kw_only=True)
class Situation:
    """What is being priced, apart from the element and the day."""

    ban: str = ""
    area: str = ""
    state: str = ""
    traffic: str = ""
    direction: str = ""
    miles: int | None = None


@dataclass(frozen=True, kw_only=True)
class Price:
    """A rate row. A `rate` of None is a blank price, which holds the charge."""

    id: int
    element: str
    rate: Decimal | None
    effective: date | None = None
    ends: date | None = None
    ban: str = ""
    area: str = ""
    state: str = ""
    traffic: str = ""
    direction: str = ""
    miles_over: int | None = None
    miles_to: int | None = None
    citation: str = ""

    @property
    def banded(self) -> bool:
        return self.miles_over is not None or self.miles_to is not None

    @property
    def band(self) -> str:
        over = "" if self.miles_over is None else f"over {self.miles_over} "
        to = "" if self.miles_to is None else f"{'to' if over else 'up to'} {self.miles_to} "
        return f"{over}{to}miles" if self.banded else ""

    @property
    def scope(self) -> str:
        """What the row is limited to, in words."""
        parts = [self.ban and f"contract for {self.ban}", self.area and f"area {self.area}", self.state]
        traffic = {"8yy": "toll-free", "non_8yy": "not toll-free"}.get(self.traffic)
        return ", ".join(filter(None, [*parts, self.direction, traffic, self.band]))

    @property
    def rank(self) -> tuple[object, ...]:
        named = (bool(getattr(self, name)) for name in QUALIFIERS)
        return (
            *named,
            self.effective or date.min,
            self.banded,
            self.miles_over or 0,
            -(self.miles_to or 10**9),
        )

    def in_force(self, day: date) -> bool:
        return (self.effective or date.min) <= day <= (self.ends or date.max)

    def covers(self, situation: Situation) -> bool:
        """With the miles unknown, every band does: the caller must not use a banded price then."""
        if any(getattr(self, name) not in ("", getattr(situation, name)) for name in QUALIFIERS):
            return False
        miles = situation.miles
        return miles is None or (
            (self.miles_over is None or self.miles_over < miles)
            and (self.miles_to is None or miles <= self.miles_to)
        )


class PriceList:
    """One tariff's rate rows."""

    def __init__(self, prices: Iterable[Price]) -> None:
        self.prices = sorted(prices, key=lambda price: (price.rank, price.id), reverse=True)
        self._by_element: dict[str, list[Price]] = defaultdict(list)
        for price in self.prices:
            self._by_element[price.element].append(price)

    def candidates(self, element: str, situation: Situation) -> list[Price]:
        """The rows that could win on some day, best first."""
        return [price for price in self._by_element.get(element, []) if price.covers(situation)]

    def find(self, element: str, day: date, situation: Situation) -> Price | None:
        return winner(self.candidates(element, situation), day)

    def priced_by_area(self, element: str) -> bool:
        """Whether no price can be found without knowing the area."""
        rows = [price for price in self._by_element.get(element, []) if not price.ban]
        return bool(rows) and all(price.area for price in rows)

    def outranking(self, price: Price) -> list[Price]:
        """The more specific rows that beat `price` everywhere the tariff prices its element; else none."""
        day = price.effective or date.min
        beaten_by = []
        for other in self._by_element[price.element]:
            named = {name: getattr(other, name) for name in QUALIFIERS}
            situation = Situation(**named, miles=other.miles_to or (other.miles_over or 0) + 1)
            if other.id != price.id and not other.ban and price.covers(situation):
                best = self.find(price.element, max(day, other.effective or day), situation)
                if best is None or best.rank[: len(QUALIFIERS)] == price.rank[: len(QUALIFIERS)]:
                    return []
                beaten_by.append(best)
        return list(dict.fromkeys(beaten_by))


def winner(candidates: Iterable[Price], day: date) -> Price | None:
    return next((price for price in candidates if price.in_force(day)), None)
