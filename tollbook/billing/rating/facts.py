"""Everything that a period's usage charges depend on."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.accounts.factors import FactorBook
from tollbook.tariffs import mileage
from tollbook.tariffs.calendar import Period
from tollbook.tariffs.pricing import PriceList
from tollbook.tariffs.terms import Terms


@dataclass(frozen=True, kw_only=True)
class Route:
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

    @property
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
    wireless: bool
    period: Period
    terms: Terms  # on the period's first day
    factors: FactorBook
    state: RateBook
    interstate: RateBook
    altered_through: date | None = None  # the last day of traffic under a finding of altered signalling
    features: tuple[Feature, ...] = ()

    def book_for(self, jurisdiction: str, direction: str) -> RateBook:
        mirrored = direction == "terminating" and self.terms.terminating_at_interstate_rates
        return self.state if jurisdiction == "intrastate" and not mirrored else self.interstate
