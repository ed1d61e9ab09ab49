"""Decimals stored as scaled integers. SQLite would otherwise keep them as floats and sum them inexactly."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from tollbook.core.money import CURRENCY

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)

if TYPE_CHECKING:
    _DecimalField = models.DecimalField
else:

    class _DecimalField(models.DecimalField):
        def __class_getitem__(cls, _):
            return cls


class _PlainDecimalInput(forms.DecimalField):
    def prepare_value(self, value: Any) -> Any:
        return f"{value:f}" if isinstance(value, Decimal) else value


class _ExactField(_DecimalField[_Set, _Get]):
    places: int
    digits: int

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(max_digits=self.digits, decimal_places=self.places)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return (
            name,
            path,
            args,
            {k: v for k, v in kwargs.items() if k not in ("max_digits", "decimal_places")},
        )

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def to_python(self, value: Any) -> Any:
        if isinstance(value, float):
            raise TypeError("Money is never a float")
        value = super().to_python(value)
        # 1.50000 has two decimals that count, however many a spreadsheet wrote.
        if value is not None and value.is_finite() and value.adjusted() < self.digits:
            exact = value.quantize(Decimal(1).scaleb(-self.places))
            return exact if exact == value else value
        return value

    def from_db_value(self, value: Any, *_: Any) -> Decimal | None:
        return None if value is None else Decimal(str(value)).scaleb(-self.places)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        scaled = self.to_python(value).scaleb(self.places)
        if scaled != int(scaled):
            raise ValueError(f"{value} has more than {self.places} decimals: round it before saving")
        return int(scaled)

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        return self.get_db_prep_value(value, connection)

    def formfield(self, **kwargs: Any) -> Any:
        kwargs.setdefault("form_class", _PlainDecimalInput)
        return super().formfield(**kwargs)


class MoneyField(_ExactField[_Set, _Get]):
    """Dollars, stored as cents."""

    places, digits = 2, 14

    def to_python(self, value: Any) -> Any:
        if getattr(value, "currency", None):  # a `Money`
            if str(value.currency) != CURRENCY:
                raise ValidationError("Amounts are in US dollars.")
            value = value.amount
        return super().to_python(value)

    def formfield(self, **kwargs: Any) -> Any:
        from tollbook.core.forms import DollarField  # commands need no forms

        return super().formfield(**{"form_class": DollarField} | kwargs)


class RateField(_ExactField[_Set, _Get]):
    """Dollars a unit, to seven places."""

    places, digits = 7, 16


class QuantityField(_ExactField[_Set, _Get]):
    """A count or a percentage, to four places."""

    places, digits = 4, 17
