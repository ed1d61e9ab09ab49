from typing import Any

from tollbook.core import lookup
from tollbook.tariffs import terms
from tollbook.tariffs.models import INTERSTATE, Element, Rate, Tariff, Term, Unit, area_name
from tollbook.tariffs.queries import terms_on


def add_defaults(tariff: Tariff, *, like: Tariff | None = None) -> None:
    """Give a new tariff its terms and elements, modeled on another's. Prices and citations never carry over."""
    model = terms_on(like, like.today()) if like else terms.Terms()
    for name in terms.DEFINITIONS:
        Term(tariff=tariff, name=name, value=terms.to_text(getattr(model, name))).save()
    add_elements(tariff, elements_like(like))


furnish = add_defaults  # its released name


def elements_like(model: Tariff | None) -> list[Element]:
    """Copies that are not yet stored. Areas are a state's own, so they are left behind."""
    elements = list(model.elements.all()) if model else []
    for element in elements:
        element.pk, element._state.adding = None, True
        element.only_in_area = element.not_in_area = ""
    return elements


def add_elements(tariff: Tariff, elements: list[Element]) -> None:
    # An element names its installation charge, so that one comes first.
    for element in sorted(elements, key=lambda each: bool(each.installation)):
        element.tariff = tariff
        element.save()


def store_rate(element: Element, scope: dict[str, Any], *, citation: str, **values: Any) -> Rate:
    """Add the tariff's own row for that date and scope, or correct it. With no citation, it keeps its own."""
    key = {name: scope.get(name) for name in ("effective", "miles_over", "miles_to")}
    key |= {name: scope.get(name, "") for name in ("state", "direction", "traffic")}
    rate = lookup.identified(
        Rate, key | {"element": element, "ban": "", "area": area_name(scope.get("area", ""))}
    )
    return lookup.update(rate, values | {"citation": citation or rate.citation})


def add_interstate_twin(element: Element) -> None:
    """A trunk group's PIU can split any monthly charge, so staff need somewhere to enter its interstate price."""
    interstate = Tariff.objects.filter(code=INTERSTATE).first()
    if interstate and element.unit == Unit.MONTH:
        defaults = {"name": element.name, "unit": element.unit, "minimum_months": element.minimum_months}
        Element.objects.get_or_create(tariff=interstate, code=element.code, defaults=defaults)
