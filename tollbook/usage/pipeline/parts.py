"""Puts Parquet files into storage, and in the place of others."""

import os
from collections import Counter
from collections.abc import Mapping
from datetime import UTC
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage

from tollbook.usage.models import Batch, Part
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.pools import insert_totals, separate
from tollbook.usage.pipeline.staging import Calls
from tollbook.usage.pipeline.workspace import Workspace

FOLDER = "calls"


def put_part(kind: str, path: Path, run: str) -> Part:
    """Moves a file into storage. Its row is not yet saved."""
    size = path.stat().st_size
    return Part(kind=kind, run=run, path=put_file(path, f"{FOLDER}/{run}/{kind}-{path.name}"), size=size)


def put_file(path: Path, name: str) -> str:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        return default_storage.save(name, _Movable(file))


class _Movable(File):
    """Local storage moves such a file rather than copy it."""

    def temporary_file_path(self) -> str | None:
        return self.name


def put_calls(kind: str, calls: Calls, run: str) -> Part:
    part = put_part(kind, calls.path, run)
    part.calls = calls.count
    part.first_start, part.last_start = (
        calls.first_start.replace(tzinfo=UTC),
        calls.last_start.replace(tzinfo=UTC),
    )
    return part


def replace_parts(
    space: Workspace, parts: list[Part], rewritten: Mapping[Part, Part | None], why: str
) -> None:
    """`parts` are one run's. Those rewritten, or left with no calls, stay for the bills that used them."""
    calls = [part for part in parts if part.kind == Part.Kind.CALLS]
    live = Batch.objects.filter(parts__in=calls, backed_out=False).distinct()
    if rewritten.keys() & set(calls):
        separate(space, live)
    batches = list(live)
    for old, new in rewritten.items():
        if old.kind == Part.Kind.DUPLICATES:
            old.delete()
        else:
            Part.objects.filter(pk=old.pk).update(kind=Part.Kind.REPLACED)
        if new:
            new.run = old.run
            new.save()
    if not rewritten.keys() & set(calls):
        return
    standing = filter(None, (rewritten.get(part, part) for part in calls))
    totals = sums.totals(space, [space.fetch(part.path) for part in standing])
    for batch in batches:
        links = list(filter(None, (rewritten.get(part, part) for part in batch.parts.all())))
        own = [total for total in totals if total.account_id == batch.account_id]
        if Counter(own) != Counter(batch.totals.values_list(*sums.Total._fields)):
            batch.totals.all().delete()
            Batch.objects.filter(pk=batch.pk).update(backed_out=True)
            batch.origin, batch.pk, batch.restated, batch._state.adding = (
                batch.origin or batch.pk,
                None,
                why,
                True,
            )
            batch.save()
            insert_totals([(batch.pk, *total) for total in own])
        batch.parts.set(links)
