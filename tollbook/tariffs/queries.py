"""Reads a tariff's records into the plain values that the arithmetic takes."""

from dataclasses import fields
from datetime import date
from typing import Any

from django.db.models import Q

from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.tariffs import terms
from tollbook.tariffs.models import INTERSTATE, Element, Rate, Tariff, uncited
from tollbook.tariffs.pricing import Price, PriceList
from tollbook.tariffs.terms import Terms


def find_tariff(code: str) -> Tariff:
    return lookup.find(Tariff.objects.all(), "code", code)


def interstate_tariff() -> Tariff:
    return Tariff.objects.get(code=INTERSTATE)


def find_element(tariff: Tariff, code: str) -> Element:
    spellings = dict.fromkeys([code.lower(), "_".join(code.lower().replace("-", " ").split())])
    element = next(filter(None, (tariff.elements.filter(code=each).first() for each in spellings)), None)
    if element is None:
        known = ", ".join(tariff.elements.values_list("code", flat=True))
        raise Refused(f"Tariff {tariff} has no element “{code}”. It has: {known}.")
    return element


def price_list(tariff: Tariff, *, ban: str | None = None) -> PriceList:
    """The tariff's rate rows; with `ban`, without other accounts' contracts."""
    rates = Rate.objects.filter(element__tariff=tariff)
    if ban is not None:
        rates = rates.filter(Q(ban="") | Q(ban=ban))
    # Without model instances, since every bill reads all the rows.
    names = [field.name for field in fields(Price) if field.name != "element"]
    prices = []
    for element, *values in rates.values_list("element__code", *names):
        row = dict(zip(names, values, strict=True))
        row["citation"] = row["citation"] or uncited(row["ban"], tariff)
        prices.append(Price(element=element, **row))
    return PriceList(prices)


class TermBook:
    """A tariff's dated terms, read once."""

    def __init__(self, tariff: Tariff) -> None:
        prefetched = "terms" in getattr(tariff, "_prefetched_objects_cache", {})
        columns = ("name", "value", "effective", "citation")
        stored: Any = tariff.terms.all() if prefetched else tariff.terms.values_list(*columns, named=True)
        rows = (row for row in stored if row.name in terms.DEFINITIONS)
        self._rows = sorted(rows, key=lambda row: row.effective or date.min)
        self._dates = sorted({row.effective or date.min for row in self._rows})
        self._versions: dict[int, Terms] = {}

    def on(self, day: date) -> Terms:
        version = sum(start <= day for start in self._dates)
        if version not in self._versions:
            latest = {row.name: row for row in self._rows if (row.effective or date.min) <= day}
            values = {name: terms.from_text(name, row.value) for name, row in latest.items()}
            self._versions[version] = Terms({name: row.citation for name, row in latest.items()}, **values)
        return self._versions[version]


def terms_on(tariff: Tariff, day: date) -> Terms:
    return TermBook(tariff).on(day)
