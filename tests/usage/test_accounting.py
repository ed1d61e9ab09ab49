"""Nothing lost, nothing twice."""

from datetime import date

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError

from tests.books import quantities, total
from tests.usage.records import counts, seconds, stored, suspended, table
from tollbook.core.errors import Refused
from tollbook.usage import chores
from tollbook.usage.models import CallFile, DailyTotal, Difference, Part, Suspense
from tollbook.usage.operations import back_out, write_off
from tollbook.usage.queries import reconciliation
from tollbook.usage.queries.suspense import suspended_records

NEW_GROUP = "trunk_group,ban,service,end_office\nTG2,NY1,direct,ALBYNYXADS0"


def numbered(*ids, **cells):
    return table(*({"call_id": each} | cells for each in ids))


def files():
    return list(CallFile.objects.order_by("id"))


def test_what_makes_two_records_one_call(ny):
    ny.load("trunk-groups", NEW_GROUP)
    one, nameless = {"call_id": "1772463600.0"}, {"call_id": ""}
    others = [
        {"switch": "B"},
        {"trunk_group": "TG2"},
        {"direction": "T"},
        {"start": "2026-03-02 10:00:00.001"},
    ]
    rows = [one, *(one | other for other in others), nameless, nameless | {"seconds": 61}]
    assert ny.ingest(table(*rows, nameless | {"called": "2125550102"})) == counts(accepted=8)
    same = [
        one | {"start": "2026-03-02T15:00:00Z"},
        {"call_id": "1772463600"},
        nameless | {"called": "+12125550101"},
    ]
    assert ny.ingest(table(*same)) == counts(duplicate=3)
    assert not Difference.objects.exists()


@pytest.mark.parametrize("few", [1_000, 1])
def test_duplicates_are_found_within_and_across_files(ny, monkeypatch, few):
    monkeypatch.setattr("tollbook.usage.pipeline.duplicates._FEW_SUSPECTS", few)
    assert ny.ingest(numbered(1, 2, 1, 3)) == counts(accepted=3, duplicate=1)
    assert ny.ingest(numbered(3, 4, 4, 1)) == counts(accepted=1, duplicate=3)
    assert stored("call_id") == ["1", "2", "3", "4"]
    assert [file.counts.as_json() for file in files()] == [counts(3, 1), counts(1, 3)]


def test_a_duplicate_that_differs_is_flagged_and_the_first_is_kept(ny):
    ny.ingest(numbered(1, 2))
    assert ny.ingest(numbered(2, seconds=75.5)) == counts(duplicate=1)
    flag = Difference.objects.get()
    assert (flag.line, flag.kept_line, flag.description) == (2, 3, "seconds 75.5, but 60 was kept")
    assert "differ from the record kept: 1" in ny.warnings
    assert seconds() == 120


def test_each_fault_suspends_its_record_with_its_text_line_and_cause(ny):
    faults = {
        "no_start": {"start": ""},
        "bad_start": {"start": "2026-02-30 10:00:00"},
        "implausible_date": {"start": "1970-01-01 00:00:00"},
        "bad_direction": {"direction": "sideways"},
        "no_seconds": {"seconds": ""},
        "bad_seconds": {"seconds": "NaN"},
        "bad_times": {"seconds": "", "answer": "soon", "end": "later"},
        "negative": {"seconds": "-1"},
        "long_call": {"seconds": 31 * 86_400 + 1},
        "bad_query": {"called": "8005550101", "query": "fancy"},
        "no_trunk": {"trunk_group": ""},
        "unknown_trunk": {"trunk_group": "x'); DROP TABLE t; --"},
        "before_opening": {"start": "2026-02-28 23:59:59"},
        "unknown_office": {"end_office": "NOWHERE"},
    }
    text = table(*faults.values(), {"seconds": 31 * 86_400})
    assert ny.ingest(text) == counts(accepted=1, suspended=len(faults))
    assert [(line, cause) for line, cause, _ in suspended()] == list(enumerate(faults, start=2))
    assert suspended_records(Suspense.objects.get(cause="negative")) == [(9, text.splitlines()[8])]
    ny.run("verify")


def test_recycling_takes_what_is_mended_once_and_as_its_file_was_read(ny):
    text = table({"trunk_group": "TG2"}, {"trunk_group": "TG3"})
    for _ in range(2):
        ny.ingest(text, "--timezone", "UTC")
    ny.load("trunk-groups", NEW_GROUP)
    assert ny.json("recycle") == counts(accepted=1, duplicate=1, suspended=2)
    assert ny.json("recycle") == counts(suspended=2)
    assert stored("line", "start") == [("2", "2026-03-02T10:00:00Z")]
    assert [file.counts.as_json() for file in files()] == [counts(1, 0, 1), counts(0, 1, 1)]
    ny.run("verify")


def test_every_second_read_is_accounted_for(ny):
    ny.ingest(
        table({}, {"call_id": "c1"}, {"trunk_group": "A", "seconds": 7}, {"trunk_group": "B", "seconds": 9})
    )
    with pytest.raises(Refused, match="Give the reason"):
        write_off(groups=Suspense.objects.all(), reason=" ")
    write_off(groups=Suspense.objects.filter(subject="B"), reason="Test calls {0}")
    fate = reconciliation(first=date(2026, 3, 1), last=date(2026, 3, 31))
    parts = (fate.accepted, fate.duplicate, fate.suspended, fate.written_off, fate.read)
    assert [part.seconds for part in parts] == [60, 60, 7, 9, 136]
    ny.run("verify")


def test_the_next_bill_corrects_for_a_back_out_and_the_file_can_be_taken_in_again(ny):
    text = table({"start": "2026-04-01 01:00:00", "seconds": 6000}, {"trunk_group": "TG9"})
    ny.ingest(text, "--timezone", "UTC")
    [march] = ny.bill("2026-03-31")
    back_out(file=files()[0], reason="Wrong zone")
    assert suspended() == []
    [april] = ny.bill("2026-04-30")
    assert quantities(april, "local_switching") == {"intrastate": -100}
    assert total(march) == -total(april, "usage") > 0
    assert ny.ingest(text) == counts(accepted=1, suspended=1)
    assert total(ny.bill("2026-05-31")[0], "usage") == total(march)
    with pytest.raises(Refused, match="already backed out"):
        back_out(file=files()[0], reason="Again")
    ny.run("verify")


def test_a_back_out_restores_other_files_duplicates_once(ny):
    ny.ingest(numbered(1, 2, 3))
    ny.ingest(numbered(2, 4, seconds=10))
    ny.ingest(numbered(2, 3, 4, seconds=1))
    assert back_out(file=files()[0], reason="Wrong switch") == 2
    assert stored("call_id", "seconds") == [("2", "10.000"), ("4", "10.000"), ("3", "1.000")]
    assert [file.counts.as_json() for file in files()[1:]] == [counts(2), counts(1, 2)]
    assert set(Difference.objects.values_list("kept_file", flat=True)) == {files()[1].pk}
    assert back_out(file=files()[1], reason="That too") == 2
    assert seconds() == 3
    ny.run("verify")


def test_a_preview_stores_nothing(ny):
    assert ny.ingest(numbered(1, 1), "--preview") == counts(accepted=1, duplicate=1)
    assert not CallFile.objects.exists()


def test_a_failure_while_storing_leaves_only_files_that_are_swept_away(ny, monkeypatch, time_machine):
    ny.ingest(numbered(1))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("tollbook.usage.pipeline.storing.contradictions", lambda totals: 1 / 0)
        ny.ingest(numbered(2))
    assert (len(files()), seconds(), len(chores._stored())) == (1, 60, 2)
    time_machine.move_to(date(2100, 1, 1))
    monkeypatch.setattr("tollbook.usage.chores.scratch_root", lambda: ny.folder)
    chores.daily(date.today())
    assert chores._stored() == [Part.objects.get().path]


def test_verify_finds_altered_totals_and_lost_calls(ny):
    ny.ingest(numbered(1))
    DailyTotal.objects.update(milliseconds=1)
    with pytest.raises(CommandError, match="not the sums of its stored calls"):
        ny.run("verify")
    default_storage.delete(Part.objects.get().path)
    with pytest.raises(CommandError, match="is missing"):
        ny.run("verify")
    with pytest.raises(CommandError, match="Restore it from a backup"):
        ny.ingest(numbered(1))


def test_a_bill_reads_totals_that_do_not_grow_with_the_calls(ny):
    ny.ingest(numbered(*range(1000)))
    default_storage.delete(Part.objects.get().path)
    assert DailyTotal.objects.count() == 1
    assert quantities(ny.bill("2026-03-31")[0], "local_switching") == {"intrastate": 1000}
