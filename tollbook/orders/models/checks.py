"""Rules that orders, services and charges share."""

from collections.abc import Iterable
from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator

from tollbook.accounts.models import Account, Office
from tollbook.core.errors import Refused
from tollbook.orders.rules.schedule import Site
from tollbook.tariffs.models import Element, Rate, Unit

SERVICE_UNITS = (Unit.MONTH, Unit.INSTALLED)
countable = [MinValueValidator(1), MaxValueValidator(100_000)]


def site_of(office: Office | None) -> Site:
    if office is None:
        return Site()
    later = tuple((day, office.site_on(day).area) for day in office.change_days())
    return Site(office.clli, office.area, office.state, later)


def check_element(element: Element, account: Account, units: Iterable[str], noun: str) -> None:
    if element.tariff_id != account.tariff_id:
        raise Refused(f"{account} is billed under {account.tariff}, and {element} is not that tariff's.")
    if element.unit not in units:
        known = ", ".join(account.tariff.elements.filter(unit__in=units).values_list("code", flat=True))
        raise Refused(f"{element.code} is not {noun}. {account.tariff} has: {known}.")


def check_area(office: Office | None, account: Account, codes: Iterable[str]) -> None:
    """Where the price depends on an area, the end office is required."""
    rates = Rate.objects.filter(
        element__tariff=account.tariff_id, element__code__in=codes, ban__in=["", account.ban]
    )
    rows = list(rates.values_list("element__code", "area"))
    for code in sorted({code for code, _ in rows} - {code for code, area in rows if not area}):
        if office is None:
            raise Refused(f"The end office is required: {account.tariff} prices {code} by area.")
        if not office.site_on(date.max).area:
            raise Refused(f"{office} needs its area: {account.tariff} prices {code} by area.")
