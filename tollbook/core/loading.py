"""Loads a sheet: every row or none, with every bad row named. Apps list theirs in `loaders.SHEETS`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction

from tollbook.core import actor, alerts, audit, hooks
from tollbook.core.errors import Refused, problems_of
from tollbook.core.long_writes import long_write
from tollbook.core.models import Change, Record
from tollbook.core.rehearsal import rehearsal
from tollbook.sheets import Column, Problem, Row, read_table

Values = dict[str, Any]
NOTHING_LOADED = "Nothing was loaded."  # it follows a refused sheet's problems


@dataclass(frozen=True)
class Sheet:
    kind: str
    description: str
    model: type[models.Model]  # loading takes the right to add and change these
    columns: Sequence[Column]
    apply: Callable[[Values], object]  # stores one row; absent columns are absent, blank cells are None
    order: Callable[[Values], Any] | None = None  # where rows must be applied in some order but the file's
    warn_of: Sequence[str] = ()  # the labels of the fields whose change by a row is worth a warning
    # For a long sheet. Given all rows, it has for each the stored record that the row leaves as it is, or a new
    # one that surely meets its rules, or None to go through `apply`.
    at_once: Callable[[list[Values]], Iterable[Record | None]] | None = None
    # Given those records once they are stored, it does what their receivers would, and has each one's warnings.
    finish: Callable[[list[Any]], Iterable[list[str]]] = lambda records: map(Record.warnings, records)


@dataclass(frozen=True)
class Loaded:
    rows: int
    changes: list[Change]
    notes: list[str]

    def __str__(self) -> str:
        touched = {(change.model, change.record_id) for change in self.changes}
        added = sum(change.action == Change.Action.ADDED for change in self.changes)
        outcome = f"{added} added, {len(touched) - added} changed" if touched else "nothing changed"
        return f"{self.rows} row{'' if self.rows == 1 else 's'} read: {outcome}."


def sheets() -> dict[str, Sheet]:
    return {sheet.kind: sheet for module in hooks.modules("loaders") for sheet in module.SHEETS}


def picked(row: Values, *names: str, **renamed: str) -> Values:
    """Those of the named columns that the file has, keyed by field: `picked(row, "v", name="clli")`."""
    return {
        field: row[column] for field, column in ({n: n for n in names} | renamed).items() if column in row
    }


def load(
    *, kind: str, path: Path, name: str | None = None, reason: str = "", dry_run: bool = False
) -> Loaded:
    """Raises `Refused`, having stored nothing, if any row is bad. A dry run tells what would change."""
    known = sheets()
    sheet = known.get(kind.lower().replace("_", "-"))
    if sheet is None:
        raise Refused(f"There is no sheet “{kind}”. The kinds are: {', '.join(known)}.")
    name = name or str(path)
    table = read_table(path, sheet.columns, name=name)
    rows, problems = _without_repeats(sheet, table.rows, name)
    if order := sheet.order:
        rows.sort(key=lambda row: order(row.values))
    writing = rehearsal() if dry_run else long_write(f"the sheet {Path(name).name} is being stored")
    with writing, audit.collecting() as changes, actor.acting(reason=reason):
        seen: dict[object, int] = {}
        left, warnings = _store_in_bulk(sheet, rows, seen)
        for row in left:
            try:
                warnings[row.line] = _apply(sheet, row, changes, seen)
            except (Refused, ValidationError) as error:
                problems += [Problem(name, row.line, cause) for cause in problems_of(error)]
        if problems := sorted([*table.problems, *problems], key=lambda problem: problem.line or 0):
            raise Refused(*map(str, problems), NOTHING_LOADED)
    notes = [str(Problem(name, row.line, text)) for row in rows for text in warnings[row.line]]
    return Loaded(len(table.rows), changes, [*table.notes, *notes])


def _store_in_bulk(
    sheet: Sheet, rows: list[Row], seen: dict[object, int]
) -> tuple[list[Row], dict[int, list[str]]]:
    """Stores the plain rows together. Returns the others, which get the usual checks, and warnings by line."""
    if not sheet.at_once:
        return rows, {}
    links = [field.name for field in sheet.model._meta.concrete_fields if field.is_relation]
    left, done = [], []
    for row, record in zip(rows, sheet.at_once([row.values for row in rows]), strict=True):
        try:
            if record:
                record.clean_fields(exclude=links)
        except ValidationError:
            record = None
        if record:
            done.append((record, row.line))
        else:
            left.append(row)
    new = [record for record, _ in done if record.pk is None]
    audit.added(sheet.model._base_manager.bulk_create(new, batch_size=2000))
    seen.update({(record._meta.label_lower, str(record.pk)): line for record, line in done})
    warnings = sheet.finish([record for record, _ in done])
    return left, {line: texts for (_, line), texts in zip(done, warnings, strict=True)}


def _apply(sheet: Sheet, row: Row, changes: list[Change], seen: dict[object, int]) -> list[str]:
    """Stores one row, and returns its warnings. `seen` has the line of each record that rows have named."""
    start = len(changes)
    with transaction.atomic(), alerts.collecting() as warnings:
        record = sheet.apply(row.values)
        if not isinstance(record, Record):
            return warnings
        identity = record._meta.label_lower, str(record.pk)
        own = [change for change in changes[start:] if (change.model, change.record_id) == identity]
        earlier = seen.setdefault(identity, row.line)
        if own and earlier != row.line:
            raise Refused(
                f"Line {earlier} gives the same {record._meta.verbose_name}, spelled another way, other values."
            )
    moved = [
        f"{label} from {old or 'blank'} to {new or 'blank'}"
        for change in own
        for label, (old, new) in change.fields.items()
        if change.action == Change.Action.CHANGED and label in sheet.warn_of
    ]
    if moved and not warnings:
        warnings.append(f"This changes the stored {record._meta.verbose_name} {record}: {'; '.join(moved)}.")
    return warnings + record.warnings()


def _without_repeats(sheet: Sheet, rows: list[Row], name: str) -> tuple[list[Row], list[Problem]]:
    """Drop exact repeats. Two rows with one identity and different values cannot both be right."""
    keys = [column.name for column in sheet.columns if column.key]
    first: dict[tuple[Any, ...], Row] = {}
    problems = []
    for row in rows:
        identity = tuple(v.casefold() if isinstance(v, str) else v for v in map(row.values.get, keys))
        earlier = first.setdefault(identity, row)
        if any(row.values[column] != earlier.values[column] for column in row.values.keys() - keys):
            same = ", ".join(key for key in keys if row.values.get(key) is not None) or "record"
            problems.append(
                Problem(name, row.line, f"Line {earlier.line} gives the same {same} other values.")
            )
    return list(first.values()), problems
