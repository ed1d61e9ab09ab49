"""Toll-free prices above the federal caps (FCC 20-143)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import product

from tollbook.compliance.lint.facts import Cap, Finding, Subject, listed, scoped
from tollbook.core.money import price
from tollbook.tariffs.models import Direction, Element, Routing, Traffic, Unit
from tollbook.tariffs.pricing import Price, Situation


@dataclass(frozen=True)
class _Part:
    """What one element adds to a minute or a query."""

    element: Element
    row: Price
    cost: Decimal


def above_caps(subject: Subject) -> Iterator[Finding]:
    reported: set[tuple[str, str, str, str]] = set()
    for situation, routing in product(_toll_free_calls(subject), Routing.values):
        for caps, parts in _capped_together(subject, situation, routing):
            limit = sum(cap.rate for cap in caps)
            if sum(part.cost for part in parts) <= limit:
                continue
            if situation.ban and not any(part.row.ban for part in parts):
                continue  # the tariff's own prices are reported once, not for each contract
            named = [part for part in parts if part.row.ban == situation.ban] or parts
            for part in [p for p in named if p.cost > limit] or [max(named, key=lambda p: p.cost)]:
                if (key := (part.row.element, part.row.ban, part.row.area, part.row.state)) not in reported:
                    reported.add(key)
                    yield Finding(subject.code, part.row.element, _problem(part, parts, caps, situation))


def _toll_free_calls(subject: Subject) -> Iterator[Situation]:
    """Every place that the rows tell apart, at the first mile of each band and the miles of each route in use."""
    rows = subject.prices.prices
    places = [sorted({"", *(getattr(row, name) for row in rows)}) for name in ("area", "state")]
    first_miles = {1, *(row.miles_over + 1 for row in rows if row.miles_over)}
    distances: dict[str, set[int]] = defaultdict(first_miles.copy)
    for route in subject.routes:
        for ban in ("", route.situation.ban):
            distances[ban].add(route.situation.miles or 1)
    for ban, area, state in product(sorted({"", *(row.ban for row in rows)}), *places):
        for miles in sorted(distances[ban]):
            yield Situation(
                ban=ban,
                area=area,
                state=state,
                traffic=Traffic.TOLL_FREE,
                direction=Direction.ORIGINATING,
                miles=miles,
            )


def _capped_together(
    subject: Subject, situation: Situation, routing: str
) -> list[tuple[tuple[Cap, ...], list[_Part]]]:
    """Per-minute elements under the same caps count together. Each query counts alone."""
    groups = defaultdict(list)
    for element in subject.elements:
        caps = tuple(cap for cap in subject.caps if element.code in cap.elements)
        if caps and element.applies(routing=routing, area=situation.area):
            row = subject.prices.find(element.code, subject.day, situation)
            if row and row.rate:
                cost = row.rate * (situation.miles or 1) if element.unit == Unit.MINUTE_MILE else row.rate
                groups[caps, element.unit == Unit.QUERY and element.code].append(_Part(element, row, cost))
    return [(caps, parts) for (caps, _), parts in groups.items()]


def _problem(part: _Part, parts: list[_Part], caps: tuple[Cap, ...], situation: Situation) -> str:
    unit = "query" if part.element.unit == Unit.QUERY else "minute"
    limit = sum((cap.rate for cap in caps), Decimal(0))
    cost = f"{price(part.cost)} a {unit}"
    if part.cost <= limit:
        others = listed(other.element.name.lower() for other in parts if other is not part)
        cost += f", or {price(sum((p.cost for p in parts), Decimal(0)))} with {others}"
    if any(p.element.unit == Unit.MINUTE_MILE for p in ([part] if part.cost > limit else parts)):
        cost += f" at {situation.miles} mile{'' if situation.miles == 1 else 's'}"
    sources = {cap.citation for cap in caps} - {""}
    return (
        f"Toll-free calls{scoped(part.row.scope)} cost {cost}: above the federal cap of {price(limit)} for "
        f"{' plus '.join(cap.name.lower() for cap in caps)}{scoped(', '.join(sorted(sources)))}."
    )
