"""One account's calendar, terms, prices and PIUs, and the wording that its charges share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.accounts.factors import FactorBook
from tollbook.core.charges import HoldCode, Owed
from tollbook.core.money import ZERO, number, plain, price, share
from tollbook.tariffs.calendar import Cycle, spelled
from tollbook.tariffs.pricing import Price, PriceList, Situation
from tollbook.tariffs.terms import Terms

INTRASTATE, INTERSTATE = "intrastate", "interstate"


@dataclass(frozen=True)
class Site:
    """The end office, where there is one."""

    clli: str = ""
    area: str = ""
    state: str = ""
    later_areas: tuple[tuple[date, str], ...] = ()  # each from its day, in order

    def area_on(self, day: date) -> str:
        return next((area for since, area in reversed(self.later_areas) if since <= day), self.area)


NOWHERE = Site()


@dataclass(frozen=True, kw_only=True)
class Share:
    """The part of a charge that one tariff prices."""

    jurisdiction: str
    percent: Decimal
    tariff: str
    row: Price | None

    @property
    def rate(self) -> Decimal | None:
        return self.row.rate if self.row else None

    @property
    def fraction(self) -> Fraction:
        return share(self.percent)

    @property
    def hold_code(self) -> str:
        return HoldCode.NO_INTERSTATE_RATE if self.jurisdiction == INTERSTATE else HoldCode.NO_RATE

    def of(self, quantity: Decimal | int) -> Fraction:
        """Exact dollars. The caller has checked that there is a price."""
        assert self.rate is not None
        return Fraction(quantity) * self.fraction * Fraction(self.rate)

    def formula(self, quantity: Decimal | int) -> str:
        assert self.rate is not None
        split = "" if self.percent == 100 else f" × {plain(self.percent)}%"
        return f"{number(quantity)} × {price(self.rate)}{split}"

    def price_step(self, day: date) -> str:
        assert self.row is not None and self.rate is not None
        scope = f" ({self.row.scope})" if self.row.scope else ""
        return f"The {self.tariff} price on {spelled(day)} is {price(self.rate)}{scope}: {self.row.citation}."


@dataclass(frozen=True, kw_only=True)
class Schedule:
    ban: str
    tariff: str
    state: str
    cycle: Cycle
    terms_on: Callable[[date], Terms]
    names: dict[str, str]  # of elements, by code
    prices: PriceList
    interstate_tariff: str
    interstate_prices: PriceList
    factors: FactorBook

    def shares(self, element: str, day: date, site: Site, *, interstate: Decimal | int = 0) -> list[Share]:
        """The element's prices on a day, with `interstate` percent of it under the interstate tariff."""
        situation = Situation(ban=self.ban, area=site.area_on(day), state=site.state or self.state)
        parts = [
            (INTRASTATE, 100 - interstate, self.tariff, self.prices),
            (INTERSTATE, interstate, self.interstate_tariff, self.interstate_prices),
        ]
        return [
            Share(
                jurisdiction=name,
                percent=Decimal(percent),
                tariff=code,
                row=prices.find(element, day, situation),
            )
            for name, percent, code, prices in parts
            if percent
        ]


def cited(sentence: str, citation: str) -> str:
    return f"{sentence} ({citation})." if citation else f"{sentence}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def total(owed: Owed) -> Decimal:
    return sum((charge.amount for charge in owed.charges), ZERO)
