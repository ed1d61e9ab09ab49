"""Pools small files' totals, and sweeps away what killed or replaced work left behind."""

import shutil
from datetime import UTC, date, datetime, timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from tollbook.usage.models import Part
from tollbook.usage.operations.common import one_at_a_time
from tollbook.usage.pipeline.pools import pool_settled
from tollbook.usage.pipeline.storing import FOLDER
from tollbook.usage.pipeline.workspace import scratch_root

# Long enough for any preview or download to finish.
_GRACE = timedelta(days=7)
_SETTLING = timedelta(days=1)  # far longer than any bill takes to plan


def daily(today: date) -> None:
    stale = timezone.now() - _GRACE
    with one_at_a_time(wait=False) as held:
        if not held:
            return
        pool_settled(before=timezone.now() - _SETTLING)
        for folder in scratch_root().glob("calls-*"):
            if datetime.fromtimestamp(folder.stat().st_mtime, UTC) < stale:
                shutil.rmtree(folder, ignore_errors=True)
        known = set(Part.objects.values_list("path", flat=True))
        for name in _stored():
            if name not in known and default_storage.get_modified_time(name) < stale:
                default_storage.delete(name)


def _stored() -> list[str]:
    try:
        runs, _ = default_storage.listdir(FOLDER)
    except FileNotFoundError:
        return []
    return [
        f"{FOLDER}/{run}/{name}" for run in runs for name in default_storage.listdir(f"{FOLDER}/{run}")[1]
    ]
