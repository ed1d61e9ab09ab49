"""Writes the audit log: who changed what, when, from what, to what and why."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models.signals import post_save, pre_delete, pre_save

from tollbook.core import actor
from tollbook.core.fields import MoneyField
from tollbook.core.models import Change, Record
from tollbook.core.money import plain

_collected: ContextVar[list[Change] | None] = ContextVar("changes", default=None)


def note(subject: models.Model, text: str) -> Change:
    """Log something that was done to `subject` and that no field shows."""
    return _log(subject, Change.Action.NOTED, {}, text)


def compare(subject: models.Model, before: dict[str, str], after: dict[str, str]) -> None:
    """Log a change to something that is not a `Record`. One side is empty if it was added or deleted."""
    pairs = {name: [before.get(name, ""), after.get(name, "")] for name in before | after}
    if fields := {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}:
        action = Change.Action.CHANGED if before and after else Change.Action.ADDED
        _log(subject, action if after else Change.Action.DELETED, fields, actor.current().reason)


def added(records: list[Any]) -> None:
    """Log records that were stored in bulk, as their own saves would have."""
    entries = [_entry(new, Change.Action.ADDED, difference(None, new), new.reason_given) for new in records]
    _collect(Change.objects.bulk_create(entries, batch_size=2000))


@contextmanager
def collecting() -> Iterator[list[Change]]:
    """The entries logged inside the block."""
    changes: list[Change] = []
    token = _collected.set(changes)
    try:
        yield changes
    finally:
        _collected.reset(token)


def watch_records() -> None:
    for model in apps.get_models():
        if issubclass(model, Record):
            pre_save.connect(_before_save, sender=model)
            post_save.connect(_after_save, sender=model)
            pre_delete.connect(_before_delete, sender=model)


def _before_save(instance: Any, raw: bool, **_: Any) -> None:
    instance._before = None if raw else instance.stored()


def _after_save(instance: Any, raw: bool, **_: Any) -> None:
    if not raw and (fields := difference(instance._before, instance)):
        action = Change.Action.CHANGED if instance._before else Change.Action.ADDED
        _log(instance, action, fields, instance.reason_given)


def _before_delete(instance: Record, **_: Any) -> None:
    _log(instance, Change.Action.DELETED, difference(instance, None), instance.reason_given)


def difference(
    before: Record | None, after: Record | None, only: Collection[str] = ()
) -> dict[str, list[str]]:
    """The old and new text of each field that differs, by its label."""
    record = before or after
    assert record is not None
    changed = {}
    for field in record._meta.concrete_fields:
        if field.primary_key or (before and after and not after.differs(before, field.name)):
            continue
        if only and field.name not in only:
            continue
        old, new = _shown(before, field), _shown(after, field)
        if old or new:
            changed[str(field.verbose_name)] = [old, new]
    return changed


def _shown(record: Record | None, field: "models.Field[Any, Any]") -> str:
    value = None if record is None else getattr(record, field.name)
    if isinstance(value, Decimal):
        return f"{value:.2f}" if isinstance(field, MoneyField) else plain(value)
    return "" if value is None else str(value)


def _log(subject: models.Model, action: str, fields: dict[str, list[str]], reason: str) -> Change:
    change = _entry(subject, action, fields, reason)
    change.save()
    _collect([change])
    return change


def _collect(changes: list[Change]) -> None:
    if (collected := _collected.get()) is not None:
        collected += changes


def _entry(subject: models.Model, action: str, fields: dict[str, list[str]], reason: str) -> Change:
    by, kind = actor.current(), str(subject._meta.verbose_name)
    return Change(
        who=f"{by.name}, approved by {by.approved_by}" if by.approved_by else by.name,
        action=action,
        model=subject._meta.label_lower,
        record_id=str(subject.pk),
        label=f"{kind[:1].upper()}{kind[1:]} {subject}",
        fields=fields,
        reason=reason,
    )
