"""Turns stored calls into duplicates when better rows for them arrive."""

from itertools import groupby
from pathlib import Path
from uuid import uuid4

from django.db.models import F

from tollbook.core import audit
from tollbook.usage.models import CallFile, Part, Tally
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.parts import put_calls, replace_parts
from tollbook.usage.pipeline.staging import describe
from tollbook.usage.pipeline.workspace import Workspace, parquet

_WHY = "The switch wrote several records for some calls, and each is now billed from the answered or longest one."


def displace(space: Workspace, file: CallFile, rows: Path, *, by: CallFile) -> None:
    """`rows` has the line and side of each such call of `file`. Call it in the transaction that stores `by`."""
    stored = file.parts.filter(kind=Part.Kind.CALLS).select_for_update().order_by("run", "id")
    records = 0
    for _, each in groupby(list(stored), lambda part: part.run):
        parts, run, rewritten = list(each), uuid4().hex, dict[Part, Part | None]()
        for part in parts:
            calls = f"(FROM {parquet([space.fetch(part.path)])} WHERE cause IS NULL)"
            among = f"JOIN {parquet([rows])} USING (line, originating)"
            if not space.rows(f"SELECT 1 FROM {calls} SEMI {among} LIMIT 1"):
                continue
            kept, _ = space.write(f"FROM {calls} ANTI {among} ORDER BY line, originating")
            # A transit record stays accepted while either of its sides is.
            lost, _ = space.write(
                f"""SELECT * REPLACE (counted AND line NOT IN (SELECT line FROM {parquet([kept])}) AS counted)
                FROM {calls} SEMI {among} ORDER BY line, originating"""
            )
            records += sums.records(space, [lost])
            _keep_as_duplicates(space, file, lost, run)
            rewritten[part] = _put(space, file, Part.Kind.CALLS, kept, run)
        replace_parts(space, parts, rewritten, _WHY)
    if records:
        CallFile.objects.filter(pk=file.pk).update(
            accepted=F("accepted") - records, duplicate=F("duplicate") + records
        )
        file.refresh_from_db(fields=["accepted", "duplicate"])
        audit.note(file, f"{records:,} of its records gave way to better ones for the same calls in {by}.")


def _keep_as_duplicates(space: Workspace, file: CallFile, path: Path, run: str) -> None:
    Tally.objects.bulk_create(
        Tally(
            file=file,
            outcome=Tally.Outcome.DUPLICATE,
            day=day.day,
            calls=day.calls,
            milliseconds=day.milliseconds,
        )
        for day in sums.days(space, [path])
        if day.day
    )
    if part := _put(space, file, Part.Kind.DUPLICATES, path, run):
        part.save()


def _put(space: Workspace, file: CallFile, kind: str, path: Path, run: str) -> Part | None:
    if not (calls := describe(space, path)):
        return None
    part = put_calls(kind, calls, run)
    part.file = file
    return part
