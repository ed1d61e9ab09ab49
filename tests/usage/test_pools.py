"""Small files share their daily totals, and nothing else can tell."""

from datetime import date, timedelta
from pathlib import Path

import pytest
import time_machine
from django.core.files.storage import default_storage
from django.db.models import F
from django.utils import timezone

from tests.books import quantities
from tests.usage.records import seconds, stored, table
from tollbook.accounts.models import TrunkGroup
from tollbook.core.errors import Refused
from tollbook.invoices import calls
from tollbook.invoices.models import Invoice
from tollbook.usage import chores, verify
from tollbook.usage.models import Batch, CallFile, DailyTotal, Pack
from tollbook.usage.operations import back_out, change_route
from tollbook.usage.queries.calls import calls_by_account


def file(id, minutes, *days):
    return table(*({"call_id": id, "start": f"2026-{day} 10:00:00", "seconds": minutes * 60} for day in days))


def together(ny, *texts):
    ny.json("ingest", *map(ny.file, texts))


def a_day_later():
    Batch.objects.update(made=timezone.now() - timedelta(hours=25))
    chores.daily(timezone.localdate())


def ids_behind(bill):
    line = (
        Invoice.objects.get(number=bill["number"]).lines.filter(element__contains="local_switching").first()
    )
    text = b"".join(calls.of_line(line)).decode()
    return [id for id in ("one", "two", "four") for _ in range(text.count(f",{id},"))]


def test_a_bill_keeps_its_calls_when_a_pooled_file_is_backed_out(ny):
    together(ny, file("one", 1, "03-02"), file("two", 2, "03-02", "04-01"), file("four", 4, "04-01"))
    assert DailyTotal.objects.count() == 2
    first, second, _ = CallFile.objects.order_by("id")
    assert calls_by_account(second) == [("NY1", date(2026, 3, 2), date(2026, 4, 1), 2, 240_000)]
    [march] = ny.bill("2026-03-31")
    assert (quantities(march, "local_switching"), ids_behind(march)) == ({"intrastate": 3}, ["one", "two"])
    back_out(file=first, reason="Wrong switch")
    [april] = ny.bill("2026-04-30")
    assert quantities(april, "local_switching") == {"intrastate": 6 - 1}
    assert (ids_behind(march), list(verify.problems())) == (["one", "two"], [])


def test_files_that_came_apart_are_pooled_once_they_settle(ny):
    ny.ingest(file("one", 1, "03-02"))
    together(ny, file("two", 2, "03-02"), file("four", 4, "03-02"))
    chores.daily(timezone.localdate())
    assert DailyTotal.objects.count() == 2
    a_day_later()
    assert (DailyTotal.objects.count(), seconds(), list(verify.problems())) == (1, 420, [])
    back_out(file=CallFile.objects.order_by("id")[1], reason="Wrong switch")
    assert (seconds(), stored("call_id"), list(verify.problems())) == (300, ["one", "four"], [])


def test_late_calls_and_those_that_different_bills_first_saw_stay_apart(ny):
    together(ny, file("one", 1, "03-02"), file("one", 1, "04-01"))
    ny.bill("2026-03-31")
    together(ny, file("two", 2, "03-02"), file("four", 4, "03-02"))
    ny.ingest(file("two", 2, "04-01"))
    a_day_later()
    assert DailyTotal.objects.count() == 5


def test_a_failure_while_pooling_leaves_the_totals(ny, monkeypatch):
    for id in ("one", "two"):
        ny.ingest(file(id, 1, "03-02"))
    monkeypatch.setattr("tollbook.usage.pipeline.pools.insert_totals", lambda rows: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        a_day_later()
    assert (DailyTotal.objects.count(), seconds(), list(verify.problems())) == (2, 120, [])


def test_a_new_route_moves_the_calls_of_every_pooled_file(ny):
    together(ny, file("one", 1, "03-02", "03-09"), file("two", 2, "03-09"))
    new = change_route(group=TrunkGroup.objects.get(), day=date(2026, 3, 5), terminations=2)
    assert (seconds("trunk_group")[new.pk], seconds(), list(verify.problems())) == (180, 240, [])


def test_verify_sees_a_changed_total_in_a_pool(ny):
    together(ny, file("one", 1, "03-02"), file("two", 2, "03-02"))
    DailyTotal.objects.update(milliseconds=F("milliseconds") + 1)
    assert ["not the sums" in problem for problem in verify.problems()] == [True]


def days_later(days):
    with time_machine.travel(timezone.now() + timedelta(days=days, hours=1)):
        chores.daily(timezone.localdate())


def in_storage():
    return sorted(name.rpartition(".")[2] for name in chores._stored())


def test_a_days_files_are_packed_and_each_still_stands_alone(ny):
    together(ny, file("one", 1, "03-02"), file("two", 2, "03-02"), file("four", 4, "03-02"))
    [march] = ny.bill("2026-03-31")
    days_later(1)
    assert in_storage() == ["parquet"] * 3 + ["zip"]  # a backup may be copying them
    days_later(3)
    assert (in_storage(), ids_behind(march), list(verify.problems())) == (["zip"], ["one", "two", "four"], [])
    assert ny.ingest(file("two", 2, "03-02"))["duplicate"] == 1
    back_out(file=CallFile.objects.order_by("id")[2], reason="Wrong switch")
    change_route(group=TrunkGroup.objects.get(), day=date(2026, 3, 2), terminations=2)
    assert (seconds(), ids_behind(march), list(verify.problems())) == (180, ["one", "two", "four"], [])


def test_loose_files_stay_while_their_pack_is_damaged_and_verify_names_it(ny):
    together(ny, file("one", 1, "03-02"), file("two", 2, "03-02"))
    days_later(1)
    Path(default_storage.path(Pack.objects.get().path)).write_bytes(b"PK")
    days_later(3)
    assert in_storage() == ["parquet", "parquet", "zip"]
    assert ["holds a day's call files" in problem for problem in verify.problems()] == [True]
    with pytest.raises(Refused, match="is damaged"):
        stored("call_id")
