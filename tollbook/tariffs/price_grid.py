"""A tariff's prices for one place as a grid: an element on each row, and a kind of call in each column."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

from tollbook.tariffs.editing import Edit, editing
from tollbook.tariffs.models import PER_MINUTE, Direction, Element, Tariff, Traffic, Unit
from tollbook.tariffs.operations import store_rate
from tollbook.tariffs.pricing import Price, PriceList, Situation, winner
from tollbook.tariffs.queries import price_list, terms_on

_SECTIONS = {
    "Minutes": PER_MINUTE,
    "Toll-free queries": (Unit.QUERY,),
    "Monthly charges": (Unit.MONTH,),
    "One-time charges": (Unit.EACH,),
}
_BY_CONTRACT_ONLY = "facility"
_Calls = tuple[str, str]  # a direction and a kind of traffic, either blank for any


@dataclass(frozen=True, order=True)
class Place:
    state: str = ""
    area: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.state, self.area and f"Area {self.area}"])) or "Everywhere"


@dataclass(frozen=True)
class Cell:
    element: Element
    scope: Price  # a row with no price or date, for what it is limited to

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.element.name, self.scope.scope]))

    @property
    def row_key(self) -> str:
        band = f"{self.scope.miles_over}-{self.scope.miles_to}" if self.scope.banded else ""
        return "__".join(filter(None, [self.element.code, band]))

    @property
    def key(self) -> str:
        return "__".join(filter(None, [self.row_key, self.scope.direction, self.scope.traffic]))

    def price_on(self, day: date, prices: PriceList) -> Price | None:
        """What bills charge for it, which may be a more general row's price."""
        return winner(self._candidates(prices), day)

    def next_price(self, day: date, prices: PriceList) -> Price | None:
        later = (p for p in self._candidates(prices) if self.owns(p) and (p.effective or date.min) > day)
        return min(later, key=lambda price: price.effective or date.min, default=None)

    def owns(self, price: Price) -> bool:
        return price.scope == self.scope.scope

    def _candidates(self, prices: PriceList) -> list[Price]:
        scope = self.scope
        miles = (scope.miles_over or 0) + 1 if scope.miles_to is None else scope.miles_to
        situation = Situation(
            area=scope.area, state=scope.state, direction=scope.direction, traffic=scope.traffic, miles=miles
        )
        return [p for p in prices.candidates(scope.element, situation) if scope.banded or not p.banded]


@dataclass(frozen=True)
class Section:
    title: str
    headings: list[str]
    rows: list[list[Cell]]


def tariff_prices(tariff: Tariff) -> PriceList:
    return price_list(tariff, ban="")


def places(prices: PriceList) -> list[Place]:
    """Those that have prices of their own, the one with the most first."""
    counts = Counter(Place(price.state, price.area) for price in prices.prices)
    return sorted({Place(), *counts}, key=lambda place: (-counts[place], place))


def sections(tariff: Tariff, place: Place, prices: PriceList) -> Iterator[Section]:
    here = [p for p in prices.prices if p.area in ("", place.area) and p.state in ("", place.state)]
    priced = {price.element for price in here}
    offered = [
        element
        for element in tariff.elements.order_by("id")
        if (element.code != _BY_CONTRACT_ONLY or element.code in priced) and _is_offered(element, place.area)
    ]
    for title, units in _SECTIONS.items():
        if elements := [element for element in offered if element.unit in units]:
            codes = {element.code for element in elements}
            used = {(price.direction, price.traffic) for price in here if price.element in codes}
            columns = sorted(used | _usual_calls(tariff, used) if units is PER_MINUTE else used or {("", "")})
            rows = [
                [Cell(element, replace(band, direction=way, traffic=kind)) for way, kind in columns]
                for element in elements
                for band in _bands(element, place, here)
            ]
            yield Section(title, [_heading(*calls, alone=len(columns) == 1) for calls in columns], rows)


def enter_prices(*, effective: date, entries: list[tuple[Cell, Decimal, str]]) -> Edit:
    """Each entry has its price and citation. A row that already starts on that day is corrected."""
    with editing(nothing_stored="No price was stored.") as edit:
        for cell, rate, citation in entries:
            scope = asdict(cell.scope) | {"effective": effective}
            store = partial(store_rate, cell.element, scope, rate=rate, citation=citation)
            edit.attempt(store, partial("{}: {}".format, cell))
    return edit


def _is_offered(element: Element, area: str) -> bool:
    return not area or (element.only_in_area in ("", area) and element.not_in_area != area)


def _usual_calls(tariff: Tariff, used: set[_Calls]) -> set[_Calls]:
    """Toll-free minutes have a column of their own, since federal rules cap their prices apart."""
    usual: set[_Calls] = {(Direction.ORIGINATING.value, Traffic.TOLL_FREE.value)}
    # A row that names its traffic would beat one that does not, whatever their dates.
    apart = any(traffic == Traffic.OTHER for _, traffic in used)
    usual.add((Direction.ORIGINATING.value, Traffic.OTHER.value if apart else ""))
    if not (tariff.state and terms_on(tariff, tariff.today()).terminating_at_interstate_rates):
        usual.add((Direction.TERMINATING.value, ""))
    return usual


def _bands(element: Element, place: Place, prices: list[Price]) -> list[Price]:
    bands = {(p.miles_over, p.miles_to) for p in prices if p.element == element.code} or {(None, None)}
    blank = Price(id=0, element=element.code, rate=None, area=place.area, state=place.state)
    rows = (replace(blank, miles_over=over, miles_to=to) for over, to in bands)
    return sorted(
        rows, key=lambda row: (row.banded, row.miles_over or 0, row.miles_to is None, row.miles_to or 0)
    )


def _heading(direction: str, traffic: str, *, alone: bool) -> str:
    words = Price(id=0, element="", rate=None, direction=direction, traffic=traffic).scope
    return "Price" if alone else words.capitalize() or "All calls"
