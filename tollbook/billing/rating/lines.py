"""Turns the calls gathered for one line into its charge, with the words that explain it."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import ceil
from typing import Any

from tollbook.billing.rating.facts import Item, Route, Setting, Stream, Total
from tollbook.billing.rating.jurisdiction import Split
from tollbook.billing.rating.prices import PER_MINUTE, multiplier
from tollbook.billing.rating.wording import JURISDICTIONS, cited, counted, during, figure, percent, seconds
from tollbook.core.charges import Charge, LineKind
from tollbook.core.money import cents, dollars, number, plain, price, rounded
from tollbook.tariffs.calendar import Period, spelled
from tollbook.tariffs.mileage import explain_miles
from tollbook.tariffs.pricing import Price

_MINUTE = 60_000
_FAR_ENDS = {"intrastate": "in the state", "interstate": "outside the state", "unknown": "unknown"}


@dataclass
class Source:
    """The calls of one far-end class. `measure` is their milliseconds, or what is counted of them."""

    far_end: str
    split: Split
    calls: int = 0
    milliseconds: int = 0
    measure: int = 0
    days: set[date] = field(default_factory=set)
    totals: list[Total] = field(default_factory=list)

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
        source = next((s for s in self.sources if (s.far_end, s.split) == (far_end, split)), None)
        if source is None:
            self.sources.append(source := Source(far_end, split))
        source.calls += sum(total.calls for total in totals)
        source.milliseconds += sum(total.milliseconds for total in totals)
        source.measure += measure
        source.totals += totals
        source.days.update(total.day for total in totals)
        self.days |= source.days
        self.routes.setdefault(totals[0].stream.route, set()).update(total.day for total in totals)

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
    parts = [period.end, route.trunk_group_id, route.office_id, stream.direction, stream.traffic]
    parts += [jurisdiction, item.code, row.id]
    if item.unit == "minute_mile" and (route.miles_since or date.min) > period.start:
        parts.append(route.miles_since)
    return "|".join(map(str, ("usage", *parts)))


def charge_for(heap: LineUsage, setting: Setting) -> Charge:
    stream, route, period, row = heap.stream, heap.stream.route, setting.period, heap.price
    assert row.rate is not None
    quantity = whole_minutes(heap.measure, setting) if heap.noun == "minute" else rounded(heap.measure)
    exact = Fraction(quantity) * multiplier(heap.item, stream) * Fraction(row.rate)
    arithmetic = " × ".join([counted(quantity, heap.noun), *_multipliers(heap), price(row.rate)])
    rounding = "" if cents(exact) == exact else f"${number(exact, 14)}, which rounds to "
    return Charge(
        key=line_key(stream, heap.jurisdiction, heap.item, row, period),
        kind=LineKind.USAGE,
        description=heap.item.name,
        amount=cents(exact),
        element=heap.item.code,
        direction=stream.direction,
        jurisdiction=heap.jurisdiction,
        traffic=stream.traffic,
        trunk_group=route.trunk_group,
        end_office=route.office.clli,
        start=period.start,
        end=period.end,
        quantity=quantity,
        rate=row.rate,
        rate_row_id=row.id,
        citation=row.citation,
        arithmetic=arithmetic,
        steps=(
            *_call_steps(heap),
            _quantity_step(heap, quantity, setting),
            *_rate_steps(heap, setting),
            f"{arithmetic} = {rounding}{dollars(exact)}.",
        ),
        facts=_facts(heap, setting),
    )


def _multipliers(heap: LineUsage) -> list[str]:
    route = heap.stream.route
    if heap.item.unit == "minute_mile":
        return [counted(route.miles or 0, "mile"), f"{plain(route.billing_percent)}%"]
    return [counted(route.terminations, "termination")] if heap.item.unit == "minute_termination" else []


def _call_steps(heap: LineUsage) -> Iterator[str]:
    stream, first, last = heap.stream, min(heap.days), max(heap.days)
    kind = f"{stream.direction}{' toll-free' if stream.traffic == '8yy' else ''}"
    where = f"on trunk group {stream.route.trunk_group} at {stream.route.office.clli}"
    yield f"This line is for {kind} calls {where}, {during(first, last)}."
    label = JURISDICTIONS[heap.jurisdiction]
    for source in heap.sources:
        timed = heap.noun == "minute"
        part = heap.share_of(source)
        whole = seconds(source.measure) if timed else counted(source.measure, heap.noun)
        found = f"{counted(source.calls, 'call')} whose far end is {_FAR_ENDS[source.far_end]}"
        found += "" if heap.noun == "call" else f" {'lasted' if timed else 'made'} {whole}"
        if not source.split.steps:
            yield f"{found}: all {label}."
            continue
        yield f"{found}."
        yield from source.split.steps
        result = seconds(source.measure * part) if timed else figure(source.measure * part)
        yield f"That makes {percent(part)} of those {whole} {label}: {result}."


def _quantity_step(heap: LineUsage, quantity: Decimal, setting: Setting) -> str:
    if heap.noun != "minute":
        rounding = "" if heap.measure == quantity else f", rounded half up to {number(quantity)}"
        return f"In all, {counted(heap.measure, heap.noun)}{rounding}."
    way = "up" if setting.terms.minute_rounding == "up" else "half up"
    minutes = heap.measure / _MINUTE
    rounding = "" if minutes == quantity else f", rounded once, {way}, to {number(quantity)}"
    return f"In all, {seconds(heap.measure)} ÷ 60 = {counted(minutes, 'minute')}{rounding}."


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


def _facts(heap: LineUsage, setting: Setting) -> dict[str, Any]:
    stream, route, unit = heap.stream, heap.stream.route, heap.item.unit
    one_distance = all(other.miles == route.miles for other in heap.routes)
    by_distance = one_distance and (unit == "minute_mile" or heap.price.banded)
    return {
        "tariff": setting.book_of(heap.price).code,
        "unit": unit,
        "rounding": setting.terms.minute_rounding if heap.noun == "minute" else "half_up",
        "service": route.service,
        "miles": route.miles if by_distance else None,
        "billing_percent": plain(route.billing_percent) if unit == "minute_mile" else None,
        "terminations": route.terminations if unit == "minute_termination" else None,
        "sources": [
            {
                "far_end": source.far_end,
                "calls": sum(total.calls for total in run),
                "seconds": plain(Decimal(sum(total.milliseconds for total in run)).scaleb(-3)),
                "share": str(heap.share_of(source)),
                "from": run[0].day.isoformat(),
                "to": run[-1].day.isoformat(),
            }
            for source in heap.sources
            for run in source.runs(heap.busy.get(source.far_end, ()))
        ],
        "calls": {
            "days": [day.isoformat() for day in sorted(heap.days)],
            "trunk_group": route.trunk_group_id,
            "end_offices": [route.office_id, None] if route.own_office else [route.office_id],
            "direction": stream.direction,
            "traffic": stream.traffic,
            "far_ends": sorted({source.far_end for source in heap.sources}),
        },
    }
