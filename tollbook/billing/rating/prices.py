"""Which elements a stream of calls pays, at which rate rows, and what must be held for want of a price."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property

from tollbook.billing.rating.facts import Item, RateBook, Stream
from tollbook.core.money import share
from tollbook.tariffs.pricing import Price, PriceList, Situation, winner

PER_MINUTE = ("minute", "minute_termination", "minute_mile")


@dataclass(frozen=True)
class Quote:
    priced: tuple[tuple[Item, Price], ...] = ()
    held: tuple[str, ...] = ()  # reasons
    without_row: tuple[str, ...] = ()  # elements of the route that are neither priced nor held
    held_by_contract: bool = False  # the account's own price is blank, where it would borrow one


@dataclass(frozen=True)
class Quoter:
    """One stream under one tariff. `own` is the account's tariff, where it only borrows that one's prices."""

    book: RateBook
    stream: Stream
    ban: str
    own: RateBook | None = None

    def minutes(self, day: date) -> Quote:
        """The account's contract under its own tariff comes first, and the rest is borrowed."""
        if not self._own_quoter:
            return self._minutes(self._items, day)
        own = self._own_quoter
        agreed = [(item, price) for item, price in own._matches(own._items, day) if price.ban]
        contract = own._sorted_out(own._payable(agreed), "minutes")
        rest = self._minutes(_still_borrowed(self._items, own._items, {item for item, _ in agreed}), day)
        return Quote(
            contract.priced + rest.priced, contract.held + rest.held, rest.without_row, bool(contract.held)
        )

    def each(self, code: str, day: date, *, noun: str) -> Quote:
        """An element that is charged by the count, and must have a price."""
        quote = self.extra(code, day, noun=noun)
        return quote if quote.priced or quote.held else Quote(held=(self._unpriced(noun),))

    def extra(self, code: str, day: date, *, noun: str) -> Quote:
        """An element that is charged only where the tariff has a row for it."""
        item = self.book.items.get(code)
        if item is None:
            return Quote()
        price = self._find(item, day)
        return self._sorted_out([(item, price)], noun) if price else Quote(without_row=(code,))

    def has_row(self, code: str, day: date) -> bool:
        return code in self.book.items and self._find(self.book.items[code], day) is not None

    def cost_of_a_minute(self, day: date) -> Fraction | None:
        """None while any of it is held."""
        quote = self.minutes(day)
        costs = (Fraction(price.rate or 0) * multiplier(item, self.stream) for item, price in quote.priced)
        return None if quote.held else sum(costs, Fraction(0))

    def _minutes(self, items: list[Item], day: date) -> Quote:
        """A blank rate holds its element. With no match for any element of the route, the minutes are held."""
        if self.own and self._items and not items:
            return Quote()
        if not self._matches(self._items, day):
            return Quote(held=(self._unpriced("minutes"),))
        quote = self._sorted_out(self._payable(self._matches(items, day)), "minutes")
        prices, situation = self.book.prices, self._situation
        unmatched = (item for item in items if not self._find(item, day))
        missing = (item.code for item in unmatched if lacks_row(prices, item.code, item.unit, day, situation))
        return replace(quote, without_row=tuple(missing))

    def _matches(self, items: list[Item], day: date) -> list[tuple[Item, Price]]:
        return [(item, price) for item in items if (price := self._find(item, day))]

    def _payable(self, matches: list[tuple[Item, Price]]) -> list[tuple[Item, Price]]:
        """In one building there is no facility to pay for, priced or not."""
        return [match for match in matches if match[0].unit != "minute_mile" or self.stream.route.miles != 0]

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
    def _own_quoter(self) -> "Quoter | None":
        return Quoter(self.own, self.stream, self.ban) if self.own else None

    @cached_property
    def _items(self) -> list[Item]:
        route = self.stream.route
        return [item for item in self.book.items.values() if item.unit in PER_MINUTE and item.applies(route)]

    @cached_property
    def _candidates(self) -> dict[str, list[Price]]:
        return {code: self.book.prices.candidates(code, self._situation) for code in self.book.items}

    @cached_property
    def _situation(self) -> Situation:
        stream, route = self.stream, self.stream.route
        return Situation(
            ban=self.ban,
            area=route.area,
            state=route.state,
            traffic=stream.traffic,
            direction=stream.direction,
            miles=route.miles,
        )


def lacks_row(prices: PriceList, code: str, unit: str, day: date, situation: Situation) -> bool:
    """Zero miles needs no facility, and is in no “over 0” band on purpose."""
    if situation.miles != 0:
        return not prices.find(code, day, situation)
    return unit != "minute_mile" and not prices.find(code, day, replace(situation, miles=None))


def _still_borrowed(interstate: list[Item], own: list[Item], agreed: set[Item]) -> list[Item]:
    """A contract price replaces the interstate element of its code.

    One for an element that only the state has, such as a composite, replaces those that only the interstate
    tariff has. So does a contract that prices the whole route.
    """
    theirs, ours = {item.code for item in interstate}, {item.code for item in own}
    replaced = {item.code for item in agreed}
    if replaced - theirs or (replaced and replaced == ours):
        replaced |= theirs - ours
    return [item for item in interstate if item.code not in replaced]


def multiplier(item: Item, stream: Stream) -> Fraction:
    """How many of the element's units one minute makes."""
    route = stream.route
    if item.unit == "minute_mile":
        return (route.miles or 0) * share(route.billing_percent)
    return Fraction(route.terminations if item.unit == "minute_termination" else 1)
