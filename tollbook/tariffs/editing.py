"""Stores many of a tariff's rows as one change: all or none, each through its own rules."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.db import transaction

from tollbook.core import alerts, audit
from tollbook.core.errors import Refused, problems_of
from tollbook.core.models import Change, Record


@dataclass
class Edit:
    changes: list[Change]
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    doubting: bool = True  # whether to ask each stored row for its own warnings
    _stored: list[tuple[Record, Callable[[str], str]]] = field(default_factory=list)

    def attempt(self, store: Callable[[], Record], about: Callable[[str], str]) -> Record | None:
        """None if it was refused. `about` says which row a problem or a warning is of."""
        start = len(self.changes)
        try:
            with transaction.atomic(), alerts.collecting() as said:
                record = store()
        except (Refused, ValidationError) as error:
            self.problems += map(about, problems_of(error))
            return None
        self.warnings += map(about, said)
        if self.doubting and self.changes[start:]:
            self._stored.append((record, about))
        return record

    def finish(self, nothing_stored: str) -> None:
        """A row's own doubts wait until now, since a later row can settle them."""
        if self.problems:
            raise Refused(*self.problems, nothing_stored)
        self.warnings += [about(text) for record, about in self._stored for text in record.warnings()]


@contextmanager
def editing(*, nothing_stored: str) -> Iterator[Edit]:
    with transaction.atomic(), audit.collecting() as changes:
        yield (edit := Edit(changes))
        edit.finish(nothing_stored)
