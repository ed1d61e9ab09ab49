"""A tariff as it reads on one day."""

from dataclasses import dataclass
from datetime import date

from tollbook.tariffs import term_guide, terms
from tollbook.tariffs.models import PER_MINUTE, Element, Tariff, Term, Unit
from tollbook.tariffs.pricing import Price
from tollbook.tariffs.queries import price_list

_SECTIONS = {
    "Usage": (*PER_MINUTE, Unit.QUERY),
    "Monthly charges": (Unit.MONTH,),
    "One-time charges": (Unit.EACH,),
}


@dataclass(frozen=True)
class Entry:
    element: Element
    prices: list[Price]  # in force
    coming: list[Price]


def sections(tariff: Tariff, day: date) -> dict[str, list[Entry]]:
    prices = price_list(tariff).prices
    entries = [_entry(element, prices, day) for element in tariff.elements.order_by("id")]
    grouped = {title: [e for e in entries if e.element.unit in units] for title, units in _SECTIONS.items()}
    return {title: entries for title, entries in grouped.items() if entries}


def terms_in_force(tariff: Tariff, day: date) -> list[Term]:
    rows = sorted(tariff.terms.exclude(effective__gt=day), key=lambda row: row.effective or date.min)
    latest = {row.name: row for row in rows}
    return [latest[name] for name in terms.DEFINITIONS if name in latest]


def term_groups(tariff: Tariff, day: date) -> dict[str, list[tuple[Term, str, str]]]:
    """Each term in force, with its value in words and its help."""
    rows = {row.name: row for row in terms_in_force(tariff, day)}
    grouped = {
        title: [
            (rows[name], term_guide.in_words(name, rows[name].value), helps[name])
            for name in helps
            if name in rows
        ]
        for title, helps in term_guide.groups().items()
    }
    return {title: entries for title, entries in grouped.items() if entries}


def _entry(element: Element, prices: list[Price], day: date) -> Entry:
    own = sorted(
        (price for price in prices if price.element == element.code), key=lambda p: p.effective or date.min
    )
    latest = {price.scope: price for price in own if price.in_force(day)}
    coming = [price for price in own if (price.effective or date.min) > day]
    return Entry(element, sorted(latest.values(), key=_reading_order), coming)


def _reading_order(price: Price) -> tuple[object, ...]:
    return price.ban, price.area, price.state, price.direction, price.traffic, price.miles_over or 0
