"""Pools small files' totals, packs their calls, and sweeps away what killed or replaced work left behind."""

import shutil
from collections.abc import Container
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

from django.core.files.storage import default_storage
from django.utils import timezone

from tollbook.usage.models import Pack, Part
from tollbook.usage.operations.common import one_at_a_time
from tollbook.usage.pipeline.packs import is_whole, pack_settled
from tollbook.usage.pipeline.pools import pool_settled
from tollbook.usage.pipeline.storing import FOLDER
from tollbook.usage.pipeline.workspace import scratch_root

# Long enough for any preview or download to finish.
_GRACE = timedelta(days=7)
_SETTLING = timedelta(days=1)  # far longer than any bill takes to plan, or a backup to copy


def daily(today: date) -> None:
    stale, settled = timezone.now() - _GRACE, timezone.now() - _SETTLING
    with one_at_a_time(wait=False) as held:
        if not held:
            return
        pool_settled(before=settled)
        pack_settled(before=settled)
        for folder in scratch_root().glob("calls-*"):
            if datetime.fromtimestamp(folder.stat().st_mtime, UTC) < stale:
                shutil.rmtree(folder, ignore_errors=True)
        _sweep(stale=stale, settled=settled)


def _sweep(*, stale: datetime, settled: datetime) -> None:
    packs = {pack.pk: pack for pack in Pack.objects.all()}
    known = dict(Part.objects.values_list("path", "pack")) | {pack.path: None for pack in packs.values()}
    is_kept = cache(lambda pk: packs[pk].made < settled and is_whole(packs[pk]))
    for name in _stored():
        if is_kept(pack) if (pack := known.get(name)) else _is_stray(name, known, stale):
            default_storage.delete(name)
            with suppress(
                NotImplementedError, OSError
            ):  # only a local folder is left, and only if it is empty
                Path(default_storage.path(name)).parent.rmdir()


def _is_stray(name: str, known: Container[str], stale: datetime) -> bool:
    return name not in known and default_storage.get_modified_time(name) < stale


def _stored() -> list[str]:
    try:
        runs, _ = default_storage.listdir(FOLDER)
    except FileNotFoundError:
        return []
    return [
        f"{FOLDER}/{run}/{name}" for run in runs for name in default_storage.listdir(f"{FOLDER}/{run}")[1]
    ]
