"""Prices that are missing."""

from collections import defaultdict
from collections.abc import Iterator

from tollbook.compliance.lint.facts import Finding, Route, Subject, listed, scoped
from tollbook.tariffs.models import PER_MINUTE, Element, Traffic

_BASIC_QUERY = "query_basic"  # the other queries are optional extras


def missing_prices(subject: Subject) -> Iterator[Finding]:
    rows = subject.current_and_coming()
    for price in rows:
        if price.rate is None:
            problem = f"The price{scoped(price.scope)} is blank, so its charges are held."
            yield Finding(subject.code, price.element, problem)
    priced = {price.element for price in rows if not price.ban}
    stranded = _routes_with_no_rate(subject)
    for element in subject.elements:
        if routes := stranded.get(element.code):
            yield Finding(subject.code, element.code, _no_rate(element, routes))
        elif element.code not in priced and (element.unit in PER_MINUTE or element.code == _BASIC_QUERY):
            problem = "The price is blank: it has no rate row. Enter its price, or 0 if it is not charged."
            yield Finding(subject.code, element.code, problem)


def _routes_with_no_rate(subject: Subject) -> dict[str, list[Route]]:
    """Minutes are held when none of a route's elements has a row, and queries when the basic one has none."""
    stranded = defaultdict(list)
    for route in subject.routes:
        applying = [
            e for e in subject.elements if e.applies(routing=route.routing, area=route.situation.area)
        ]
        needs = [[e.code for e in applying if e.unit in PER_MINUTE]]
        if route.situation.traffic == Traffic.TOLL_FREE:
            needs.append([e.code for e in applying if e.code == _BASIC_QUERY])
        for codes in needs:
            if not any(subject.prices.find(code, subject.day, route.situation) for code in codes):
                for code in codes:
                    stranded[code].append(route)
    return stranded


def _no_rate(element: Element, routes: list[Route]) -> str:
    groups = {name for route in routes for name in route.trunk_groups}
    calls = listed(route.situation.direction for route in routes)
    if all(route.situation.traffic == Traffic.TOLL_FREE for route in routes):
        calls = "toll-free"
    return (
        f"No rate for {calls} calls on trunk group{'s' if len(groups) > 1 else ''} {listed(groups)}, "
        f"so those {'minutes' if element.unit in PER_MINUTE else 'queries'} are held."
    )
