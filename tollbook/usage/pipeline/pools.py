"""Lets batches that no bill can tell apart share their daily totals, so that small files take little room.

A bill reads the totals of all of a pool's batches or of none, since they are one account's and were first seen
by the same bill. Each total is held by one of the batches that has calls in it. The stored calls do not move.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from operator import add
from typing import Any

from django.db import connection, transaction
from django.db.models import Max, Q, QuerySet

from tollbook.accounts.models import Account
from tollbook.usage.models import Batch, CallFile, DailyTotal, Part
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.workspace import Workspace

Row = tuple[Any, ...]  # a batch's id, and a total
_FIGURES = 1 + sums.Total._fields.index("calls")


def insert_totals(rows: list[Row]) -> None:
    """Each is a batch's id and a total. Model instances would take longer than reading a million calls."""
    columns = ("batch_id", *sums.Total._fields)
    blanks = ", ".join(["%s"] * len(columns))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {DailyTotal._meta.db_table} ({', '.join(columns)}) VALUES ({blanks})", rows
        )


def insert_pooled(space: Workspace, totals: dict[Batch, list[sums.Total]]) -> None:
    """For batches that are new in this transaction. Those of one account may already share their totals."""
    together: dict[int, list[Batch]] = {}
    for batch in totals:
        together.setdefault(batch.account_id, []).append(batch)
    for batches in together.values():
        _pool([batch.pk for batch in batches], ((b.pk, *total) for b in batches for total in totals[b]))
    if len(together) < len(totals):
        billed = _billed_through(together)
        late = [b.pk for b in totals if b.origin or b.first_day <= billed.get(b.account_id, date.min)]
        separate(space, Batch.objects.filter(pk__in=late))


def pool_settled(*, before: datetime) -> None:
    """Pools each day's unbilled batches. `before` is so long ago that any bill in the making has seen them all."""
    waiting = Batch.objects.filter(backed_out=False).values_list("account").distinct()
    for (account,) in list(waiting):
        for batches in _alike(account, before):
            with transaction.atomic():
                # Restating takes the same locks.
                parts = Part.objects.filter(pk__in=Part.objects.filter(batches__in=batches).values("pk"))
                list(parts.select_for_update().order_by("run", "id"))
                if Batch.objects.filter(pk__in=batches, backed_out=True).exists():
                    continue
                totals = DailyTotal.objects.filter(batch__in=batches)
                rows = list(totals.order_by("batch").values_list("batch", *sums.Total._fields))
                totals.delete()
                _pool(batches, rows)


def _alike(account: int, before: datetime) -> list[list[int]]:
    billed = _billed_through([account]).get(account, date.min)
    seen = Account.objects.filter(pk=account).values_list("invoices__last_batch", flat=True)
    watermarks = sorted(filter(None, seen))
    own = Batch.objects.filter(account=account, backed_out=False, origin=None)
    recent = own.filter(first_day__gt=billed)
    units: dict[int, list[Batch]] = {}
    for batch in own.filter(Q(pk__in=recent) | Q(pool__in=recent.values("pool"))):
        units.setdefault(batch.pool or batch.pk, []).append(batch)
    alike: dict[tuple[Any, ...], list[list[Batch]]] = {}
    for unit in units.values():
        first, last = min(each.first_day for each in unit), max(each.last_day for each in unit)
        if first > billed and all(each.made < before for each in unit):
            alike.setdefault((first, last, bisect_left(watermarks, unit[0].pk)), []).append(unit)
    return [[batch.pk for unit in each for batch in unit] for each in alike.values() if len(each) > 1]


def _billed_through(accounts: Iterable[int]) -> dict[int, date]:
    """Late calls keep their own totals, by which a corrected line names the file that caused it."""
    rated = Account.objects.filter(pk__in=set(accounts)).values_list("pk").annotate(Max("rated_periods__end"))
    return {account: end for account, end in rated if end}


def _pool(batches: Sequence[int], rows: Iterable[Row]) -> None:
    merged: dict[Row, Row] = {}
    for row in rows:
        held = merged.setdefault(key := row[1:_FIGURES], row)
        if held is not row:
            merged[key] = (*held[:_FIGURES], *map(add, held[_FIGURES:], row[_FIGURES:]))
    insert_totals(list(merged.values()))
    if len(batches) > 1:
        Batch.objects.filter(pk__in=batches).update(pool=min(batches))


def separate(space: Workspace, batches: QuerySet[Batch]) -> None:
    """Gives these batches, and those pooled with them, their own totals again. Call it before changing any."""
    members = Batch.objects.filter(pool__in=list(batches.exclude(pool=None).values_list("pool", flat=True)))
    if not (found := list(members.prefetch_related("parts"))):
        return
    DailyTotal.objects.filter(batch__in=members).delete()
    by_parts: dict[tuple[str, ...], dict[int, int]] = {}
    for batch in found:
        paths = tuple(sorted(part.path for part in batch.parts.all()))
        by_parts.setdefault(paths, {})[batch.account_id] = batch.pk
    for paths, holders in by_parts.items():
        totals = sums.totals(space, [space.fetch(path) for path in paths])
        insert_totals([(holders[each.account_id], *each) for each in totals if each.account_id in holders])
    members.update(pool=None)


def files_with(totals: QuerySet[DailyTotal]) -> QuerySet[CallFile]:
    """The files that may have calls in these totals."""
    batches = Batch.objects.filter(
        Q(pk__in=totals.values("batch")) | Q(pool__in=totals.values("batch__pool"))
    )
    return CallFile.objects.filter(pk__in=batches.values("file"))
