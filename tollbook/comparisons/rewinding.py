"""Puts the facts that price usage back as they were at some moment, by undoing the audit log."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from typing import Any

from django.db import connection, models

from tollbook.accounts.models import (
    Account,
    CallFeature,
    Factor,
    KindChange,
    Office,
    OfficeChange,
    SignallingFinding,
    TrunkGroup,
)
from tollbook.core.models import Change
from tollbook.core.rehearsal import rehearsal
from tollbook.tariffs.models import Element, Rate, Term

_RULES = (CallFeature, Element, Factor, KindChange, OfficeChange, Rate, SignallingFinding, Term)
_PLACES = (Account, Office, TrunkGroup)  # a new one changes no price, and the payer's calls may be at it
_MODELS: dict[str, Any] = {model._meta.label_lower: model for model in (*_RULES, *_PLACES)}


@contextmanager
def facts_as_of(moment: datetime) -> Iterator[None]:
    """Only for reading: the block is a rehearsal. The log has words, not keys, so check what comes of it."""
    since = Change.objects.filter(model__in=_MODELS, when__gt=moment).exclude(action=Change.Action.NOTED)
    new_places = models.Q(
        action=Change.Action.ADDED, model__in=[model._meta.label_lower for model in _PLACES]
    )
    changes = list(since.exclude(new_places).order_by("-id"))
    with rehearsal() if changes else nullcontext():
        for change in changes:
            _undo(change, _MODELS[change.model])
        yield


def _undo(change: Change, model: Any) -> None:
    """Around each record's rules and signals, which are for changes that last."""
    if change.action == Change.Action.ADDED:
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE id = %s", [int(change.record_id)])
        return
    fields = {str(field.verbose_name): field for field in model._meta.concrete_fields}
    old = {fields[label]: pair[0] for label, pair in change.fields.items() if label in fields}
    values = {field.attname: _value(field, text) for field, text in old.items()}
    if any(values[field.attname] is None and not field.null for field in old):
        return
    if change.action == Change.Action.DELETED:
        model._base_manager.bulk_create([model(pk=change.record_id, **values)], ignore_conflicts=True)
    elif values:
        model._base_manager.filter(pk=change.record_id).update(**values)


def _value(field: Any, text: str) -> Any:
    if not text:
        return None if field.null else ""
    if field.is_relation:
        return next((row.pk for row in field.related_model._base_manager.all() if str(row) == text), None)
    return field.to_python(text)
