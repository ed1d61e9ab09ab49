"""Keeps a slow figure for a page until the rows that it was worked out from change. Never for what decides money."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from django.db import models

from tollbook.core.models import Change

_T = TypeVar("_T")
# On PostgreSQL a slow transaction can commit rows that are not the last, so nothing is kept for long.
_SECONDS = 60
_kept: dict[str, tuple[object, float, Any]] = {}


def remembered(name: str, work: Callable[[], _T], *, given: object, watching: list[type[models.Model]]) -> _T:
    """It is worked out again once `given` differs, or the audit log or a watched table has a new row."""
    tables: list[type[models.Model]] = [Change, *watching]
    state = given, [table._base_manager.order_by("pk").values_list().last() for table in tables]
    was, until, value = _kept.get(name, (None, 0.0, None))
    if was != state or time.monotonic() > until:
        value = work()
        _kept[name] = state, time.monotonic() + _SECONDS, value
    return value
