"""Everything that a period's usage charges depend on."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from tollbook.accounts.factors import FactorBook
from tollbook.tariffs import mileage
from tollbook.tariffs.calendar import DAY, Period
from tollbook.tariffs.pricing import Price, PriceList
from tollbook.tariffs.terms import Terms


@dataclass(frozen=True, kw_only=True)
class Route:
    """A trunk group and an end office, with the area and V&H that hold on some days."""

    trunk_group_id: int
    trunk_group: str
    service: str
    office_id: int
    own_office: bool  # the trunk group's, rather than one that the calls named
    office: mileage.Place
    state: str
    area: str
    tandem: mileage.Place | None
    billing_percent: Decimal
    terminations: int
    miles_since: date | None = None  # the day on which a change of V&H gave it these miles

    def __hash__(self) -> int:
        return hash((self.trunk_group_id, self.office_id))  # enough, and rating looks routes up all the time

    @cached_property
    def miles(self) -> int | None:
        return mileage.miles(self.office, self.tandem) if self.tandem else None


@dataclass(frozen=True)
class Stream:
    """Calls that are priced alike."""

    route: Route
    direction: str
    traffic: str


@dataclass(frozen=True, kw_only=True)
class Total:
    stream: Stream
    day: date
    far_end: str
    calls: int
    milliseconds: int
    basic_queries: int = 0
    pots_queries: int = 0
    handling_queries: int = 0


@dataclass(frozen=True, kw_only=True)
class Item:
    """A rate element."""

    code: str
    name: str
    unit: str
    services: tuple[str, ...]
    only_in_area: str = ""
    not_in_area: str = ""

    def applies(self, route: Route) -> bool:
        excluded = route.area and route.area == self.not_in_area
        return route.service in self.services and self.only_in_area in ("", route.area) and not excluded


@dataclass(frozen=True)
class RateBook:
    code: str
    items: dict[str, Item]
    prices: PriceList

    def has(self, price: Price) -> bool:
        return price.id in self._ids

    @cached_property
    def _ids(self) -> frozenset[int]:
        return frozenset(price.id for price in self.prices.prices)


@dataclass(frozen=True, kw_only=True)
class Feature:
    """Recording or ANI, as ordered."""

    element: str
    office_id: int | None
    starts: date
    ends: date | None

    def covers(self, total: Total) -> bool:
        at_office = self.office_id in (None, total.stream.route.office_id)
        return at_office and self.starts <= total.day <= (self.ends or date.max)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The account and its tariffs as they stand for one period."""

    ban: str
    wireless: bool  # on the period's first day
    period: Period
    terms: Terms  # on the period's first day
    factors: FactorBook
    state: RateBook
    interstate: RateBook
    altered_through: date | None = None  # the last day of traffic under a finding of altered signaling
    features: tuple[Feature, ...] = ()
    wireless_changes: tuple[date, ...] = ()  # later days in the period from which it is, or is not, wireless

    def wireless_on(self, day: date) -> bool:
        return self.wireless != bool(sum(change <= day for change in self.wireless_changes) % 2)

    def span_of(self, day: date) -> Period:
        """The part of the period, around that day, in which the account stays wireless or stays not."""
        start = max((change for change in self.wireless_changes if change <= day), default=self.period.start)
        end = min((change - DAY for change in self.wireless_changes if change > day), default=self.period.end)
        return Period(start, end)

    def borrows(self, jurisdiction: str, direction: str) -> bool:
        """Whether these are the state tariff's minutes, for which it names the interstate price (NY §5.VIII)."""
        mirrored = direction == "terminating" and self.terms.terminating_at_interstate_rates
        return jurisdiction == "intrastate" and mirrored

    def book_of(self, price: Price) -> RateBook:
        return self.state if self.state.has(price) else self.interstate

    def book_for(self, jurisdiction: str, direction: str) -> RateBook:
        own = jurisdiction == "intrastate" and not self.borrows(jurisdiction, direction)
        return self.state if own else self.interstate
