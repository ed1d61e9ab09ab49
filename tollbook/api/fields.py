"""Exact numbers as strings, and records by the names that people use."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.db import models
from rest_framework import serializers

from tollbook.accounts.validators import believable_date
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField, QuantityField, RateField
from tollbook.core.money import plain


class Dollars(serializers.DecimalField):
    def __init__(self, *, max_digits: int = 14, decimal_places: int = 2, **options: Any) -> None:
        super().__init__(max_digits, decimal_places, **options)

    def to_internal_value(self, data: Any) -> Decimal:
        if not isinstance(data, str):
            raise serializers.ValidationError(
                'Write it as a string, such as "12.50": a JSON number may not be exact.'
            )
        return super().to_internal_value(data)


class _Figure(Dollars):
    def to_representation(self, value: Any) -> str:
        return plain(value)


class Day(serializers.DateField):
    def __init__(self, **options: Any) -> None:
        super().__init__(validators=list(believable_date), **options)


class Named(serializers.CharField):
    """Another record, shown by its field `by`, and found as a sheet would find it."""

    def __init__(self, by: str, find: Callable[[str], models.Model] | None = None, **options: Any) -> None:
        self._by, self._find = by, find
        super().__init__(**options)

    def to_representation(self, value: Any) -> str:
        return str(getattr(value, self._by))

    def run_validation(self, data: Any = serializers.empty) -> Any:
        """With no way to find it, the name stays for the view, which knows the account."""
        name = super().run_validation(data)
        try:
            return self._find(name) if name and self._find else name
        except Refused as refusal:
            raise serializers.ValidationError(str(refusal)) from None


class Strict(serializers.Serializer[Any]):
    """Refuses a field that it does not take. Ignoring a misspelled one would post something else than was meant."""

    def to_internal_value(self, data: Any) -> Any:
        taken = [name for name, field in self.fields.items() if not field.read_only]
        if hasattr(data, "keys") and (unknown := [name for name in data if name not in taken]):
            cause = f"This field cannot be given. These can: {', '.join(taken)}."
            raise serializers.ValidationError(dict.fromkeys(unknown, cause))
        return super().to_internal_value(data)


class Row(Strict, serializers.ModelSerializer[Any]):
    """A record's fields. Its rules are the record's own, checked when an operation saves it."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        MoneyField: Dollars,
        RateField: _Figure,
        QuantityField: _Figure,
    }

    def get_validators(self) -> list[Any]:
        return []
