"""Filters for money and counts, built into every template."""

from decimal import Decimal

from django import template

from tollbook.core import money

register = template.Library()


def _exact(value: money.Exact | str) -> money.Exact:
    return Decimal(value) if isinstance(value, str) else value


@register.filter
def dollars(amount: money.Exact | str | None) -> str:
    return "" if amount is None or amount == "" else money.dollars(_exact(amount))


@register.filter
def price(rate: Decimal | str | None) -> str:
    return "" if rate is None or rate == "" else money.price(Decimal(rate))


@register.filter
def number(value: money.Exact | str | None) -> str:
    return "" if value is None or value == "" else money.number(_exact(value))
