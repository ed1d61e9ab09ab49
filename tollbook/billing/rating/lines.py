"""Turns the calls gathered for one line into its charge, with the figures that explain it."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import ceil
from typing import Any, NamedTuple, cast

from tollbook.billing.rating.facts import Item, Route, Setting, Stream, Total
from tollbook.billing.rating.jurisdiction import Split
from tollbook.billing.rating.prices import PER_MINUTE, multiplier
from tollbook.billing.rating.wording import cited, counted, during
from tollbook.core.charges import Charge, LineKind
from tollbook.core.money import cents, plain, price, rounded
from tollbook.invoices.working import Draw, Pricing, Rule, Run, Share, Working
from tollbook.tariffs.calendar import Period, spelled
from tollbook.tariffs.mileage import explain_miles
from tollbook.tariffs.pricing import Price

_MINUTE = 60_000


def _steps(charge: "UsageCharge") -> tuple[str, ...]:
    return tuple(charge.working.steps(charge, charge.quantity or Decimal(0)))


def _facts(charge: "UsageCharge") -> dict[str, Any]:
    return charge.working.facts(charge)


@dataclass(frozen=True, kw_only=True)
class UsageCharge(Charge):
    """Its steps and facts are made from its working, when they are read."""

    working: Working
    steps: tuple[str, ...] = field(init=False, compare=False, default=cast(Any, property(_steps)))
    facts: dict[str, Any] = field(init=False, compare=False, default=cast(Any, property(_facts)))


@dataclass
class Source:
    """The calls of one far-end class. `measure` is their milliseconds, or what is counted of them.

    The lines of a route's elements share one, so it is never changed once it is on a line.
    """

    far_end: str
    split: Split
    calls: int = 0
    milliseconds: int = 0
    measure: int = 0
    days: set[date] = field(default_factory=set)
    totals: list[Total] = field(default_factory=list)

    @classmethod
    def of(cls, far_end: str, split: Split, totals: list[Total], measure: int) -> "Source":
        calls, milliseconds = sum(t.calls for t in totals), sum(t.milliseconds for t in totals)
        return cls(far_end, split, calls, milliseconds, measure, {t.day for t in totals}, totals)

    def __add__(self, other: "Source") -> "Source":
        return Source.of(self.far_end, self.split, self.totals + other.totals, self.measure + other.measure)

    def runs(self, busy: Collection[date]) -> Iterator[list[Total]]:
        """Its totals, cut wherever one of the `busy` days between them belongs to another line."""
        others = sorted(set(busy) - self.days)
        in_order = sorted(self.totals, key=lambda total: total.day)
        for _, run in groupby(in_order, lambda total: bisect_left(others, total.day)):
            yield list(run)


@dataclass
class LineUsage:
    """The calls of one line. Where an office changed in the period, `stream` stands for all its `routes`."""

    stream: Stream
    jurisdiction: str
    item: Item
    price: Price
    days: set[date] = field(default_factory=set)
    sources: list[Source] = field(default_factory=list)
    routes: dict[Route, set[date]] = field(default_factory=dict)
    busy: Mapping[str, set[date]] = field(default_factory=dict)  # by far end, all days with such calls

    def add(self, far_end: str, split: Split, totals: list[Total], measure: int) -> None:
        self.take(Source.of(far_end, split, list(totals), measure))

    def take(self, source: Source) -> None:
        for place, known in enumerate(self.sources):
            if (known.far_end, known.split) == (source.far_end, source.split):
                self.sources[place] = known + source
                break
        else:
            self.sources.append(source)
        self.days |= source.days
        self.routes.setdefault(source.totals[0].stream.route, set()).update(source.days)

    def share_of(self, source: Source) -> Fraction:
        return source.split.shares[self.jurisdiction]

    @property
    def measure(self) -> Fraction:
        return sum((source.measure * self.share_of(source) for source in self.sources), Fraction(0))

    @property
    def noun(self) -> str:
        return "minute" if self.item.unit in PER_MINUTE else "query" if self.item.unit == "query" else "call"


Heap = LineUsage  # its released name


def whole_minutes(milliseconds: Fraction, setting: Setting) -> Decimal:
    """Seconds are added up first and rounded once, never call by call."""
    minutes = milliseconds / _MINUTE
    return Decimal(ceil(minutes)) if setting.terms.minute_rounding == "up" else rounded(minutes)


def line_key(stream: Stream, jurisdiction: str, item: Item, row: Price, period: Period) -> str:
    """A change of area or V&H starts a new line only where it changes the rate row or the miles that multiply."""
    route = stream.route
    calls = f"{route.trunk_group_id}|{route.office_id}|{stream.direction}|{stream.traffic}"
    key = f"usage|{period.end!s}|{calls}|{jurisdiction}|{item.code}|{row.id}"
    moved = item.unit == "minute_mile" and (route.miles_since or date.min) > period.start
    return f"{key}|{route.miles_since}" if moved else key


def charge_for(heap: LineUsage, setting: Setting) -> Charge:
    return Charger(setting).charge(heap)


class _Calls(NamedTuple):
    quantity: Decimal
    counted: str
    days: tuple[date, ...]
    draws: tuple[Draw, ...]


class Charger:
    """One period's lines. What several share is worked out once, so none may gather more calls meanwhile."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._calls: dict[object, _Calls] = {}
        self._rules: dict[object, tuple[Rule, Fraction, str]] = {}

    def charge(self, heap: LineUsage) -> UsageCharge:
        stream, route, period, row = heap.stream, heap.stream.route, self._setting.period, heap.price
        calls, (rule, unit_price, priced) = self._calls_of(heap), self._rule_of(heap)
        return UsageCharge(
            key=line_key(stream, heap.jurisdiction, heap.item, row, period),
            kind=LineKind.USAGE,
            description=heap.item.name,
            amount=cents(int(calls.quantity) * unit_price),
            element=heap.item.code,
            direction=stream.direction,
            jurisdiction=heap.jurisdiction,
            traffic=stream.traffic,
            trunk_group=route.trunk_group,
            end_office=route.office.clli,
            start=period.start,
            end=period.end,
            quantity=calls.quantity,
            rate=row.rate,
            rate_row_id=row.id,
            citation=row.citation,
            arithmetic=f"{calls.counted} × {priced}",
            working=Working(
                rule, route.trunk_group_id, route.office_id, route.own_office, calls.days, calls.draws
            ),
        )

    def _calls_of(self, heap: LineUsage) -> _Calls:
        key = heap.jurisdiction, heap.noun, *map(id, heap.sources)
        if key not in self._calls:
            timed = heap.noun == "minute"
            quantity = whole_minutes(heap.measure, self._setting) if timed else rounded(heap.measure)
            draws = tuple(_draw(heap, source) for source in heap.sources)
            self._calls[key] = _Calls(quantity, counted(quantity, heap.noun), tuple(sorted(heap.days)), draws)
        return self._calls[key]

    def _rule_of(self, heap: LineUsage) -> tuple[Rule, Fraction, str]:
        """With the price of one minute, query or call, and how that is written."""
        route, row = heap.stream.route, heap.price
        if len(heap.routes) > 1:  # its mileage names the days of each
            return _rule(heap, self._setting)
        place = (
            route if row.banded or heap.item.unit == "minute_mile" else (route.service, route.terminations)
        )
        key = row.id, heap.jurisdiction, heap.stream.direction, place
        if key not in self._rules:
            self._rules[key] = _rule(heap, self._setting)
        return self._rules[key]


def _draw(heap: LineUsage, source: Source) -> Draw:
    runs = tuple(
        Run(sum(t.calls for t in run), sum(t.milliseconds for t in run), run[0].day, run[-1].day)
        for run in source.runs(heap.busy.get(source.far_end, ()))
    )
    return Draw(Share(source.far_end, str(heap.share_of(source)), source.split.steps), source.measure, runs)


def _rule(heap: LineUsage, setting: Setting) -> tuple[Rule, Fraction, str]:
    rate, times = heap.price.rate, multiplier(heap.item, heap.stream)
    assert rate is not None
    rule = Rule(_pricing(heap, setting), heap.noun, str(times), tuple(_rate_steps(heap, setting)))
    return rule, times * Fraction(rate), " × ".join([*_multipliers(heap), price(rate)])


def _multipliers(heap: LineUsage) -> list[str]:
    route = heap.stream.route
    if heap.item.unit == "minute_mile":
        return [counted(route.miles or 0, "mile"), f"{plain(route.billing_percent)}%"]
    return [counted(route.terminations, "termination")] if heap.item.unit == "minute_termination" else []


def _rate_steps(heap: LineUsage, setting: Setting) -> Iterator[str]:
    route, row = heap.stream.route, heap.price
    book = setting.book_of(row)
    if book is setting.state and setting.borrows(heap.jurisdiction, heap.stream.direction):
        yield "The account's own price comes before the interstate rates that these minutes would take."
    elif book is setting.interstate and heap.jurisdiction != "interstate":
        voip = heap.jurisdiction == "voip"
        term = "pvu_applies_to" if voip else "terminating_at_interstate_rates"
        yield cited(
            f"{'VoIP' if voip else 'Intrastate terminating'} minutes take interstate rates",
            setting.terms.cite(term),
        )
    if row.banded or heap.item.unit == "minute_mile":
        yield from _mileage_steps(heap, setting.period)
    if heap.item.unit == "minute_mile":
        yield f"The trunk group's billing percentage, our share of those miles, is {plain(route.billing_percent)}%."
    scope = f" for {row.scope}" if row.scope else ""
    since = f", effective {spelled(row.effective)}" if row.effective else ""
    yield cited(
        f"The {book.code} rate row “{heap.item.name}”{scope} is {price(row.rate or Decimal(0))}{since}",
        row.citation,
    )


def _mileage_steps(heap: LineUsage, period: Period) -> Iterator[str]:
    days: dict[str, set[date]] = {}
    for route, own in sorted(heap.routes.items(), key=lambda pair: min(pair[1])):
        if route.tandem:
            days.setdefault(explain_miles(route.office, route.tandem), set()).update(own)
    for step, own in days.items():
        yield step if len(days) == 1 else f"{step} That holds for the calls {during(min(own), max(own))}."
    if len(days) == 1 and (since := heap.stream.route.miles_since) and since > period.start:
        yield f"Those miles hold from {spelled(since)}, when the V&H coordinates changed."


def _pricing(heap: LineUsage, setting: Setting) -> Pricing:
    route, unit = heap.stream.route, heap.item.unit
    one_distance = all(other.miles == route.miles for other in heap.routes)
    by_distance = one_distance and (unit == "minute_mile" or heap.price.banded)
    return Pricing(
        tariff=setting.book_of(heap.price).code,
        unit=unit,
        rounding=setting.terms.minute_rounding if heap.noun == "minute" else "half_up",
        service=route.service,
        miles=route.miles if by_distance else None,
        billing_percent=plain(route.billing_percent) if unit == "minute_mile" else None,
        terminations=route.terminations if unit == "minute_termination" else None,
    )
