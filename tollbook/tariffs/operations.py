from tollbook.tariffs import terms
from tollbook.tariffs.models import INTERSTATE, Element, Tariff, Term, Unit
from tollbook.tariffs.queries import terms_on


def add_defaults(tariff: Tariff, *, like: Tariff | None = None) -> None:
    """Give a new tariff its terms and elements, modeled on another's. Prices and citations never carry over."""
    model = terms_on(like, like.today()) if like else terms.Terms()
    for name in terms.DEFINITIONS:
        Term(tariff=tariff, name=name, value=terms.to_text(getattr(model, name))).save()
    # An element names its installation charge, so that one comes first.
    for element in sorted(like.elements.all(), key=lambda each: bool(each.installation)) if like else []:
        element.pk, element.tariff = None, tariff
        element._state.adding = True
        element.only_in_area = element.not_in_area = ""
        element.save()


furnish = add_defaults  # its released name


def add_interstate_twin(element: Element) -> None:
    """A trunk group's PIU can split any monthly charge, so staff need somewhere to enter its interstate price."""
    interstate = Tariff.objects.filter(code=INTERSTATE).first()
    if interstate and element.unit == Unit.MONTH:
        defaults = {"name": element.name, "unit": element.unit, "minimum_months": element.minimum_months}
        Element.objects.get_or_create(tariff=interstate, code=element.code, defaults=defaults)
