"""Watches the records that issued bills rest on, by whatever door they are changed."""

from typing import Any

from django.db.models.signals import post_save, pre_delete

from tollbook.billing.causes import note_change
from tollbook.billing.restating import WATCHED
from tollbook.core.models import Record


def _saved(instance: Any, raw: bool, **_: Any) -> None:
    if not raw:
        note_change(instance._before, instance)  # the row as it was, kept for the audit log


def _going(instance: Record, **_: Any) -> None:
    note_change(instance, None)


for _model in WATCHED:
    post_save.connect(_saved, sender=_model)
    pre_delete.connect(_going, sender=_model)
