"""One call is billed once, however many rows the switch wrote and however they arrive."""

from itertools import permutations

import duckdb
import pytest
from django.core.files.storage import default_storage

from tests.usage.records import counts, seconds, suspended
from tollbook.usage import verify
from tollbook.usage.models import CallFile, ColumnMapping, Difference, Part
from tollbook.usage.operations.backing_out import back_out

OUT = ("--trunk-group", "TG1", "--direction", "originating")
IN = ("--trunk-group", "TG1", "--direction", "terminating")


def at(second):
    return f"2026-03-02 10:{second // 60:02}:{second % 60:02}"


def asterisk(start, answer, end, *, id="1772463600.10", channel="PJSIP/a-1", to="PJSIP/b-2", duration=None):
    times = [at(start), at(answer) if answer else "", at(end), duration or end - start, end - (answer or end)]
    cells = ["", "5185550101", "2125550111", "in", "Pat", channel, to, "Dial", "", *times]
    cells += ["ANSWERED" if answer else "NO ANSWER", "DOCUMENTATION", *([id, ""] if id else [])]
    return ",".join(f'"{cell}"' for cell in cells) + "\n"


def freeswitch(start, id, other=""):
    cells = ["Pat", "5185550101", "2125550111", "public", at(start), at(10), at(100), 100 - start, 90]
    return ",".join(f'"{cell}"' for cell in [*cells, "NORMAL_CLEARING", id, other, "", "PCMU", "PCMU"]) + "\n"


# Each is a call of 100 seconds from seizure, but for failover, whose answered attempt has 100.
CALLS = {
    "ring group": [asterisk(0, None, 120), asterisk(0, 10, 100)],
    "ring group with no ids": [asterisk(0, None, 10, id=""), asterisk(0, 10, 100, id="")],
    "failover": [asterisk(0, None, 20), asterisk(20, 30, 120)],
    "both legs": [freeswitch(3, "b"), freeswitch(0, "a", "b")],
    "cut short": [asterisk(0, 10, 100, id=""), asterisk(0, 10, 100)],
    "id saved as a number": [asterisk(0, 10, 100, id="1772463600.1"), asterisk(0, 10, 100)],
    "id rounded": [asterisk(0, 10, 100, id="1772463600"), asterisk(0, 10, 100)],
    "id regrouped": [asterisk(0, 10, 100, id="1.772.463.600,10"), asterisk(0, 10, 100)],
    "local halves": [
        asterisk(0, 10, 100, to="Local/1@x-01;1"),
        asterisk(4, 10, 100, id="1772463604.12", channel="Local/1@x-01;2"),
    ],
}


@pytest.mark.parametrize("rows", CALLS.values(), ids=CALLS)
def test_a_call_is_billed_once_in_either_order_of_files(ny, rows):
    for order in permutations(rows):
        with ny.scratch():
            for row in order:
                ny.ingest(row, *OUT)
            assert seconds() == 100
            assert sum(CallFile.objects.values_list("accepted", flat=True)) == 1
            assert not list(verify.problems())


def test_many_repeats_are_sifted_in_slices(ny, monkeypatch):
    monkeypatch.setattr("tollbook.usage.pipeline.duplicates._SLICE", 5)
    rows = [
        asterisk(start, answer and start + 5, start + 50, id=f"{1772463600 + start}.1", channel=f"a-{start}")
        for start in range(0, 2000, 100)
        for answer in (None, 1)
    ]
    assert ny.ingest("".join(rows), *OUT) == counts(accepted=20, duplicate=20)
    assert ny.ingest("".join(rows), *OUT) == counts(duplicate=40)
    assert seconds() == 20 * 50


def test_a_dropped_row_still_ties_a_later_one_to_its_call(ny):
    rang = asterisk(0, None, 10, to="Local/2@x-02;1")
    assert ny.ingest(rang + asterisk(0, 10, 100), *OUT) == counts(accepted=1, duplicate=1)
    half = asterisk(1, None, 10, id="1772463601.14", channel="Local/2@x-02;2")
    assert ny.ingest(half, *OUT) == counts(duplicate=1)
    assert (seconds(), Difference.objects.count()) == (100, 0)


def test_talk_after_a_transfer_and_a_name_used_again_are_billed(ny):
    transfer = asterisk(0, 10, 100, to="Local/1@x-01;1") + asterisk(100, 110, 200)
    later = asterisk(900, 910, 1000, id="1772464500.2", channel="Local/1@x-01;2")
    assert ny.ingest(transfer + later, *OUT) == counts(accepted=3)


def test_backing_out_the_better_row_restores_the_other(ny):
    ny.ingest(asterisk(0, None, 20), *OUT)
    ny.ingest(asterisk(20, 30, 120), *OUT)
    assert back_out(file=CallFile.objects.latest("id"), reason="Wrong switch") == 1
    assert seconds() == 20
    assert not list(verify.problems())


def test_calls_stored_without_the_newer_columns_are_compared(ny, tmp_path):
    ny.ingest(asterisk(0, None, 10) + asterisk(200, 210, 300, id="1772463800.3"), *IN)
    path = default_storage.path(Part.objects.get().path)
    newer = "merit, leg, other_leg, remark, unknown_trunk, other_milliseconds, from_seizure"
    duckdb.sql(
        f"COPY (SELECT COLUMNS(lambda name: name NOT IN {tuple(newer.split(', '))}) FROM '{path}') "
        f"TO '{tmp_path}/old.parquet'"
    )
    (tmp_path / "old.parquet").replace(path)
    again = asterisk(0, 10, 100) + asterisk(200, 210, 300, id="1772463800.3")
    assert ny.ingest(again, *IN) == counts(accepted=1, duplicate=1)
    assert seconds() == 180


def test_a_mapping_names_the_legs(ny):
    columns = {"start": "1", "seconds": "2", "calling": "3", "called": "4", "call_id": "5", "other_leg": "6"}
    ColumnMapping(name="legs", **columns).store()
    rows = f"{at(1)},99,5185550101,2125550111,b,\n{at(0)},100,5185550101,2125550111,a,b\n"
    assert ny.ingest(rows, "--format", "legs", *OUT) == counts(accepted=1, duplicate=1)
    assert seconds() == 100


def test_a_count_must_be_within_two_seconds_of_its_times(ny):
    ny.ingest(asterisk(0, 10, 100, duration=102) + asterisk(200, 210, 300, duration=103), *OUT)
    assert (seconds(), suspended()) == (102, [(2, "times_differ", "")])


def test_a_clock_in_gmt_is_pointed_out(ny):
    row = asterisk(0, 10, 100, id="1772445600.1")  # 10:00 GMT
    ny.ingest(row, *OUT)
    ny.ingest(row, *OUT, "--timezone", "UTC")
    assert ["GMT" in file.notes for file in CallFile.objects.order_by("id")] == [True, False]
