"""Finds a record by the name that a person or a spreadsheet wrote for it."""

from typing import Any, TypeVar

from django.db import models

from tollbook.core.errors import Refused
from tollbook.core.models import Record

M = TypeVar("M", bound=models.Model)
R = TypeVar("R", bound=Record)


def named(rows: "models.QuerySet[M]", field: str, name: str) -> list[M]:
    """The rows with that name in any letter case or, failing that, with the zeros a spreadsheet dropped."""
    found = list(rows.filter(**{field: name})) or list(rows.filter(**{f"{field}__iexact": name}))
    if found or not (name.isascii() and name.isdigit()):
        return found
    return list(rows.filter(**{f"{field}__regex": f"^0+{name}$"}))


def find(rows: "models.QuerySet[M]", field: str, name: str) -> M:
    found = named(rows, field, name)
    kind = rows.model._meta.verbose_name
    if not found:
        raise Refused(f"There is no {kind} “{name}”.")
    if len(found) > 1:
        raise Refused(f"More than one {kind} could be “{name}”.")
    return found[0]


def identified(model: type[R], key: dict[str, Any]) -> R:
    """The record with this key, whose text matches in any case, or else a new one that is not yet stored."""
    lookup = {f"{k}__iexact" if isinstance(v, str) else k: v for k, v in key.items()}
    rows: Any = model._default_manager
    found: R | None = rows.filter(**lookup).first()
    reference = key.get("reference", "")
    if found is None and reference.isascii() and reference.isdigit():
        # A spreadsheet drops a check number's leading zeros.
        del lookup["reference__iexact"]
        alike = rows.filter(**lookup, reference__endswith=reference.lstrip("0"))
        found = next(
            (
                row
                for row in alike
                if row.serializable_value("reference").lstrip("0") == reference.lstrip("0")
            ),
            None,
        )
    return found or model(**key)


def upsert(model: type[R], key: dict[str, Any], values: dict[str, Any]) -> R:
    """Add the record with this key, or update it if it differs."""
    return update(identified(model, key), values)


def update(record: R, values: dict[str, Any]) -> R:
    """Set `values`, and store the record if that changed it."""
    return record.store() if assign(record, values) else record


def assign(record: Record, values: dict[str, Any]) -> bool:
    """Set `values`, where None means the field's default. True if the record now needs storing."""
    changed = record.pk is None
    for name, value in values.items():
        field: Any = record._meta.get_field(name)
        value = field.get_default() if value is None else value
        changed |= record.serializable_value(name) != (value.pk if isinstance(value, models.Model) else value)
        setattr(record, name, value)
    return changed
