"""Checks that every record read is accounted for, and that the daily totals are the sums of the stored calls."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.files.storage import default_storage
from django.db.models import F, Q, Sum

from tollbook.usage.consistency import contradictions
from tollbook.usage.models import Batch, CallFile, DailyTotal, Part
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.workspace import Workspace, workspace


def problems() -> Iterator[str]:
    yield from _counts()
    yield from contradictions(DailyTotal.objects.all())
    for batch in (
        Batch.objects.filter(backed_out=True, totals__isnull=False).distinct().select_related("file")
    ):
        yield f"{batch.file} was backed out, but still has daily totals."
    damaged = set()
    for part in Part.objects.select_related("file"):
        if not default_storage.exists(part.path) or default_storage.size(part.path) != part.size:
            damaged.add(part.file_id)
            yield f"{part.path}, which holds records of {part.file}, is missing or is not the size it was stored at."
    if files := list(
        CallFile.objects.filter(backed_out=None, read__gt=0).exclude(pk__in=damaged).order_by("id")
    ):
        with workspace() as space:
            for file in files:
                yield from _totals(space, file)


def _counts() -> Iterator[str]:
    outcomes = F("accepted") + F("duplicate") + F("suspended") + F("written_off") + F("skipped")
    for file in CallFile.objects.exclude(read=outcomes):
        yield f"{file} had {file.read:,} records, but its counts add up to {file.counts.read:,}."
    waiting = Q(suspense__written_off=None)
    for file in CallFile.objects.filter(backed_out=None).annotate(
        waiting=Sum("suspense__records", filter=waiting, default=0), held=Sum("suspense__records", default=0)
    ):
        if (file.waiting, file.held - file.waiting) != (file.suspended, file.written_off):
            yield f"{file} counts other suspended records than are kept for it."


def _totals(space: Workspace, file: CallFile) -> Iterator[str]:
    import duckdb

    paths = [space.fetch(part.path) for part in file.parts.filter(kind=Part.Kind.CALLS)]
    try:
        from_calls = sums.totals(space, paths)
    except (duckdb.Error, OSError):
        yield f"The stored calls of {file} cannot be read. Restore them from a backup."
        return
    finally:
        space.release()
    stored = DailyTotal.objects.filter(batch__file=file).values_list(*sums.Total._fields)
    if _merged(from_calls) != _merged(stored):
        yield f"The daily totals of {file} are not the sums of its stored calls."


def _merged(totals: Iterable[tuple[Any, ...]]) -> Counter[tuple[Any, ...]]:
    """Recycling gives a file several totals for one route and day."""
    keys, merged = sums.Total._fields.index("calls"), Counter[tuple[Any, ...]]()
    for total in totals:
        for place, figure in enumerate(total[keys:]):
            merged[*total[:keys], place] += figure
    return merged
