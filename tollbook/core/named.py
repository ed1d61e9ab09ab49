"""Operations with stable names and plain arguments, so that a job or an approval can wait for a later release.

A name and its arguments are a promise. The function behind them can move, and its form can change.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar, cast

from django.apps import apps
from django.db import models

from tollbook.core import actor
from tollbook.core.errors import Refused
from tollbook.core.second_person import NeedsSecondPerson

_F = TypeVar("_F", bound=Callable[..., Any])
_PARSERS: dict[str, Callable[[str], Any]] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "decimal": Decimal,
}
# Importing these brings in every named operation.
_HOMES = (
    "billing.old_usage",
    "comparisons.operations",
    "console.uploads",
    "invoices.exports",
    "orders.operations",
    "portal.users",
    "receivables.operations",
    "runs.delivery.paper",
    "runs.schedule",
    "usage.jobs",
)
_known: dict[str, tuple[Callable[..., Any], str]] = {}


@dataclass(frozen=True)
class Request:
    """One call of an operation, as JSON."""

    name: str
    arguments: dict[str, Any]
    reason: str = ""

    def perform(self) -> Any:
        with actor.acting(reason=self.reason):
            return find(self.name)(**{name: _revived(value) for name, value in self.arguments.items()})

    @property
    def permission(self) -> str:
        """What its asker needs. Saving or deleting a record takes that record's own right."""
        if not self.name.startswith("records."):
            return operations()[self.name][1]
        record = self.arguments["record"]
        verb = "delete" if self.name == "records.delete" else "change" if record["id"] else "add"
        return str(record["record"]).replace(".", f".{verb}_")


def operation(name: str, *, permission: str = "") -> Callable[[_F], _F]:
    """Names a function that takes only keywords. If it needs a second person, this call is what is approved."""

    def register(function: _F) -> _F:
        @wraps(function)
        def call(**arguments: Any) -> Any:
            with as_operation(name, **arguments):
                return function(**arguments)

        call.operation_name = name  # type: ignore[attr-defined]
        _known[name] = call, permission
        return cast(_F, call)

    return register


@contextmanager
def as_operation(name: str, /, **arguments: Any) -> Iterator[None]:
    """Of operations within operations, the outermost is the one that is kept."""
    by = actor.current()
    # Written down first, since the work may change its arguments.
    asks = by.signed_in and not by.approved_by
    plain = {key: _plain(value) for key, value in arguments.items()} if asks else {}
    try:
        yield
    except NeedsSecondPerson as stop:
        stop.request = Request(name, plain, by.reason)
        raise


def operations() -> dict[str, tuple[Callable[..., Any], str]]:
    """Each one's function and permission, by name."""
    for home in _HOMES:
        import_module(f"tollbook.{home}")
    return _known


def find(name: str) -> Callable[..., Any]:
    if name not in _known and name not in operations():
        raise Refused(f"This release has no operation “{name}”.")
    return _known[name][0]


def _plain(value: Any) -> Any:
    if isinstance(value, models.Model):
        return _plain_record(value)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    for kind, name in ((datetime, "datetime"), (date, "date"), (Decimal, "decimal")):
        if isinstance(value, kind):
            return {name: str(value)}
    return {"json": value} if isinstance(value, dict) else value


def _plain_record(record: models.Model) -> dict[str, Any]:
    """Its id, and the fields in which it differs from the stored row."""
    model = record._meta.concrete_model or type(record)
    names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
    stored = model._base_manager.filter(pk=record.pk).values(*names).first() if record.pk else None
    values = {name: getattr(record, name) for name in names}
    changed = {name: _plain(value) for name, value in values.items() if not stored or stored[name] != value}
    reason = getattr(record, "change_reason", "")
    return {"record": model._meta.label_lower, "id": record.pk, "values": changed, "reason": reason}


def _revived(value: Any) -> Any:
    if isinstance(value, list):
        return [_revived(each) for each in value]
    if not isinstance(value, dict):
        return value
    if "record" not in value:
        [(kind, text)] = value.items()
        return text if kind == "json" else _PARSERS[kind](text)
    model = apps.get_model(value["record"])
    record = model._base_manager.filter(pk=value["id"]).first() if value["id"] else model()
    if record is None:
        raise Refused("The record that this was for has been deleted.")
    for name, each in (value["values"] | {"change_reason": value["reason"]}).items():
        setattr(record, name, _revived(each))
    return record
