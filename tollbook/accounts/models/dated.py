"""Facts that change from a day. The record itself keeps the values from before its first change."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Self, TypeVar

from django.db import models

from tollbook.accounts.validators import believable_date
from tollbook.core.models import Record
from tollbook.tariffs.calendar import spelled


class DatedChange(Record):
    """New values that hold from a day until the next such change."""

    effective = models.DateField("from", validators=believable_date, help_text="The first day that it holds.")

    class Meta:
        abstract = True
        ordering = ["effective"]

    def siblings(self) -> Iterable[Self]:
        """Every stored change of the same record, in order of day."""
        raise NotImplementedError

    def warnings(self) -> list[str]:
        later = [change for change in self.siblings() if change.effective > self.effective]
        return [f"{self} holds only until the change of {spelled(later[0].effective)}."] if later else []


_C = TypeVar("_C", bound=DatedChange)


def in_force(changes: Iterable[_C], day: date) -> _C | None:
    return max((c for c in changes if c.effective <= day), key=lambda c: c.effective, default=None)


def changes_of(record: models.Model, relation: str) -> Iterable[Any]:
    """Read once for each instance, as if prefetched, so that `refresh_from_db` forgets them."""
    if record.pk is None:
        return []
    if relation not in getattr(record, "_prefetched_objects_cache", {}):
        models.prefetch_related_objects([record], relation)
    return record._prefetched_objects_cache[relation]  # type: ignore[attr-defined]
