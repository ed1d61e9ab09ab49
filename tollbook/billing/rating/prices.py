"""Which elements a stream of calls pays, at which rate rows, and what must be held for want of a price."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from tollbook.billing.rating.facts import Item, RateBook, Stream
from tollbook.core.money import share
from tollbook.tariffs.pricing import Price, Situation, winner

PER_MINUTE = ("minute", "minute_termination", "minute_mile")


@dataclass(frozen=True)
class Quote:
    priced: tuple[tuple[Item, Price], ...] = ()
    held: tuple[str, ...] = ()  # reasons


@dataclass(frozen=True)
class Quoter:
    """One stream under one tariff."""

    book: RateBook
    stream: Stream
    ban: str

    def minutes(self, day: date) -> Quote:
        """A blank rate holds its element. With no match for any element, the minutes are held."""
        matches = [
            (item, price)
            for item in self.book.items.values()
            if item.unit in PER_MINUTE
            and item.applies(self.stream.route)
            and (price := self._find(item, day))
        ]
        if not matches:
            return Quote(held=(self._unpriced("minutes"),))
        # In one building there is no facility to pay for, priced or not.
        payable = [
            match for match in matches if match[0].unit != "minute_mile" or self.stream.route.miles != 0
        ]
        return self._sorted_out(payable, "minutes")

    def each(self, code: str, day: date, *, noun: str) -> Quote:
        """An element that is charged by the count, and must have a price."""
        quote = self.extra(code, day, noun=noun)
        return quote if quote.priced or quote.held else Quote(held=(self._unpriced(noun),))

    def extra(self, code: str, day: date, *, noun: str) -> Quote:
        """An element that is charged only where the tariff has a row for it."""
        item = self.book.items.get(code)
        price = item and self._find(item, day)
        return self._sorted_out([(item, price)], noun) if item and price else Quote()

    def cost_of_a_minute(self, day: date) -> Fraction | None:
        priced = self.minutes(day).priced
        costs = [Fraction(price.rate or 0) * multiplier(item, self.stream) for item, price in priced]
        return sum(costs, Fraction(0)) if costs else None

    def _sorted_out(self, matches: list[tuple[Item, Price]], noun: str) -> Quote:
        route = self.stream.route
        priced, held = [], []
        for item, price in matches:
            if route.miles is None and (item.unit == "minute_mile" or price.banded):
                held.append(
                    f"Trunk group {route.trunk_group} has no tandem, so the miles for {self.book.code} "
                    f"{item.code} on {self.stream.direction} {noun} at {route.office.clli} are unknown"
                )
            elif price.rate is None:
                held.append(f"The {self.book.code} {item.code} rate is blank for {self._what(noun)}")
            else:
                priced.append((item, price))
        return Quote(tuple(priced), tuple(held))

    def _unpriced(self, noun: str) -> str:
        prices = self.book.prices
        needs_area = not self.stream.route.area and any(
            item.unit in PER_MINUTE and prices.priced_by_area(item.code) for item in self.book.items.values()
        )
        return f"No {self.book.code} rate for {self._what(noun)}{', which has no area' if needs_area else ''}"

    def _what(self, noun: str) -> str:
        return f"{self.stream.direction} {noun} at {self.stream.route.office.clli}"

    def _find(self, item: Item, day: date) -> Price | None:
        return winner(self._candidates[item.code], day)

    @cached_property
    def _candidates(self) -> dict[str, list[Price]]:
        stream, route = self.stream, self.stream.route
        situation = Situation(
            ban=self.ban,
            area=route.area,
            state=route.state,
            traffic=stream.traffic,
            direction=stream.direction,
            miles=route.miles,
        )
        return {code: self.book.prices.candidates(code, situation) for code in self.book.items}


def multiplier(item: Item, stream: Stream) -> Fraction:
    """How many of the element's units one minute makes."""
    route = stream.route
    if item.unit == "minute_mile":
        return (route.miles or 0) * share(route.billing_percent)
    return Fraction(route.terminations if item.unit == "minute_termination" else 1)
