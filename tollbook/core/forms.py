"""The form field for an amount of money."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from djmoney.forms import MoneyField
from djmoney.money import Money
from unfold.widgets import UnfoldAdminTextInputWidget

from tollbook.core.money import CURRENCY

_AS_PRINTED = re.compile(r"(-?)\$?\s*(\d{1,3}(?:,\d{3})+|\d*)(\.\d*)?")


class DollarField(MoneyField):
    """django-money's field as one box, since there is one currency. It also takes $1,234.50.

    It checks a `Money`, and gives operations its exact `Decimal`.
    """

    def __init__(self, *, initial: Any = None, widget: Any = None, **options: Any) -> None:
        options = {"max_digits": 14, "decimal_places": 2} | options
        super().__init__(currency_choices=[(CURRENCY, "US dollars")], default_currency=CURRENCY, **options)
        self.initial, self.widget = initial, UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"})
        self.widget.is_required = self.required

    def prepare_value(self, value: Any) -> Any:
        value = value.amount if isinstance(value, Money) else value
        return f"{value:f}" if isinstance(value, Decimal) else value

    def clean(self, value: Any) -> Decimal | None:
        money = super().clean([self._typed(value), CURRENCY])
        return None if money is None else Decimal(money.amount)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return forms.DecimalField().has_changed(initial, self._typed(data))

    def _typed(self, value: Any) -> Any:
        value = self.prepare_value(value)
        printed = isinstance(value, str) and _AS_PRINTED.fullmatch(value.strip())
        return "".join(part or "" for part in printed.groups()).replace(",", "") if printed else value
