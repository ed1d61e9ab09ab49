"""Installs the tariffs that ship in `data/`. Each row goes in once; after that it is staff's."""

from decimal import Decimal
from typing import Any

from django.db import transaction

from tollbook.core import actor
from tollbook.tariffs import file_format, terms
from tollbook.tariffs.models import Element, Rate, Shipped, Tariff, Term, Unit
from tollbook.tariffs.operations import add_interstate_twin

DATA = file_format.DATA


@transaction.atomic
def install() -> None:
    seen = set(Shipped.objects.values_list("key", flat=True))
    installed = []

    def is_new(*parts: object) -> bool:
        installed.append(key := " ".join(map(str, parts)))
        return key not in seen

    catalogue = file_format.standard_elements()
    with actor.acting(name="Tollbook", reason="Shipped with Tollbook"):
        for data in map(file_format.read, sorted((DATA / "tariffs").glob("*.toml"))):
            code = data["tariff"]["code"]
            if is_new(code):
                Tariff.objects.get_or_create(code=code, defaults=data["tariff"])
            if tariff := Tariff.objects.filter(code=code).first():
                for name in terms.DEFINITIONS if tariff.state else ():
                    if is_new(code, "term", name):
                        _add_term(tariff, name, data["terms"].get(name, {}))
                for name, settings in data["elements"].items():
                    if is_new(code, "element", name):
                        _add_element(tariff, name, catalogue[name] | settings)
                for row in file_format.rate_rows(data):
                    if is_new(code, "rate", *(row.get(name, "-") for name in Rate.IDENTITY)):
                        _add_rate(tariff, row)
        for element in Element.objects.filter(unit=Unit.MONTH):
            add_interstate_twin(element)
    Shipped.objects.bulk_create(Shipped(key=key) for key in installed if key not in seen)


def _add_term(tariff: Tariff, name: str, entry: dict[str, Any]) -> None:
    value = terms.to_text(entry.get("value", terms.DEFINITIONS[name].default))
    defaults = {"value": value, "citation": file_format.citation(tariff, entry)}
    Term.objects.get_or_create(tariff=tariff, name=name, effective=None, defaults=defaults)


def _add_element(tariff: Tariff, code: str, settings: dict[str, Any]) -> None:
    defaults = file_format.element_fields(settings)
    Element.objects.get_or_create(tariff=tariff, code=code, defaults=defaults)


def _add_rate(tariff: Tariff, row: dict[str, Any]) -> None:
    if element := tariff.elements.filter(code=row["element"]).first():
        identity = {name: row.get(name, getattr(Rate(), name, None)) for name in Rate.IDENTITY}
        defaults = {"rate": Decimal(row["rate"]), "citation": file_format.citation(tariff, row)}
        Rate.objects.get_or_create(**identity | {"element": element}, defaults=defaults)
