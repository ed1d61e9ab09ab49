"""Checks that every record read is accounted for, and that the daily totals are the sums of the stored calls."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core.files.storage import default_storage
from django.db.models import F, Q, Sum

from tollbook.core.errors import Refused
from tollbook.usage.consistency import contradictions
from tollbook.usage.models import Batch, CallFile, DailyTotal, Pack, Part
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.packs import is_whole
from tollbook.usage.pipeline.workspace import Workspace, workspace

_FILES_AT_A_TIME = 10_000


def problems() -> Iterator[str]:
    yield from _counts()
    yield from contradictions(DailyTotal.objects.all())
    for batch in (
        Batch.objects.filter(backed_out=True, totals__isnull=False).distinct().select_related("file")
    ):
        yield f"{batch.file} was backed out, but still has daily totals."
    damaged = set()
    for pack in Pack.objects.all():
        if not is_whole(pack):
            damaged |= set(pack.parts.values_list("file", flat=True))
            yield f"{pack}, which holds a day's call files, is missing or is not the size it was stored at."
    for part in Part.objects.filter(pack=None).select_related("file").iterator():
        if not default_storage.exists(part.path) or default_storage.size(part.path) != part.size:
            damaged.add(part.file_id)
            yield f"{part.path}, which holds records of {part.file}, is missing or is not the size it was stored at."
    if groups := [files for files in _sharing_totals() if not damaged & {file.pk for file in files}]:
        with workspace() as space:
            for files in groups:
                yield from _totals(space, files)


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


def _sharing_totals() -> list[list[CallFile]]:
    """The files on the books, each with those whose totals are pooled with its own."""
    files = {file.pk: [file] for file in CallFile.objects.filter(backed_out=None, read__gt=0).order_by("id")}
    first: dict[int | None, int] = {}
    for pool, pk in (
        Batch.objects.exclude(pool=None).filter(file__backed_out=None).values_list("pool", "file")
    ):
        if pk not in files:  # taken in this moment
            continue
        ours, theirs = sorted((files[pk], files[first.setdefault(pool, pk)]), key=len)
        if ours is not theirs:
            theirs += ours
            files |= {file.pk: theirs for file in ours}
    return [each for pk, each in files.items() if each[0].pk == pk]


def _totals(space: Workspace, files: list[CallFile]) -> Iterator[str]:
    import duckdb

    difference = 0
    for file in files:
        try:
            # One part at a time, so that memory does not grow with a file's size.
            for part in file.parts.filter(kind=Part.Kind.CALLS):
                difference += _checksum(sums.totals(space, [space.fetch(part.path)]))
        except (duckdb.Error, OSError, Refused):
            yield f"The stored calls of {file} cannot be read. Restore them from a backup."
            return
        finally:
            space.release()
    for first in range(0, len(files), _FILES_AT_A_TIME):
        stored = DailyTotal.objects.filter(batch__file__in=files[first : first + _FILES_AT_A_TIME])
        difference -= _checksum(stored.values_list(*sums.Total._fields).iterator())
    if difference:
        others = f", with the files that share them ({len(files) - 1:,})," if files[1:] else ""
        yield f"The daily totals of {files[0]}{others} are not the sums of its stored calls."


def _checksum(totals: Iterable[tuple[Any, ...]]) -> int:
    """The same however the figures for one route and day are split, as recycling and pooling do."""
    keys = sums.Total._fields.index("calls")
    return sum(
        hash((*total[:keys], place)) * figure for total in totals for place, figure in enumerate(total[keys:])
    )
