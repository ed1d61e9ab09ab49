"""The quick query for plain files gives way to the full one, and never gives another result."""

import pytest

from tests.usage.records import counts, stored, suspended, table
from tollbook.usage.pipeline import staging

PLAIN = [
    {"start": "2026-03-08 03:30:00", "seconds": "61.25"},
    {"seconds": "0", "direction": "T", "calling": "16175550100"},
    {"called": "8005550100", "calling": ""},
    {"seconds": "", "direction": "T", "answer": "2026-03-02 10:00:05", "end": "2026-03-02 10:01:00"},
    {"trunk_group": "TG9"},
    {"start": ""},
    {"seconds": "-1"},
]


@pytest.fixture
def queries(monkeypatch):
    """Whether each query that was tried was the quick one."""
    tried, build = [], staging.calls_query

    def watched(rows, *, only_plain, **rest):
        tried.append(only_plain)
        return build(rows, only_plain=only_plain, **rest)

    monkeypatch.setattr(staging, "calls_query", watched)
    return tried


def assert_plain_rows_were_read():
    assert stored("seconds", "calling", "called")[:4] == [
        ("61.250", "5185550100", "2125550101"),
        ("0.000", "6175550100", "2125550101"),
        ("60.000", "", "8005550100"),
        ("55.000", "5185550100", "2125550101"),
    ]
    assert suspended()[:3] == [(6, "unknown_trunk", "TG9"), (7, "no_start", ""), (8, "negative", "")]


def test_a_plain_file_needs_only_the_quick_query(ny, queries):
    assert ny.ingest(table(*PLAIN)) == counts(accepted=4, suspended=3)
    assert queries == [True]
    assert_plain_rows_were_read()


@pytest.mark.parametrize(
    ("start", "calling"),
    [
        ("2026-03-02T13:04:00-05:00", "+15185550100"),
        ("2026-03-02T18:04:00Z", "518-555-0100"),
        ("2026-03-02T23:34:00+05:30", "15185550100"),
        ("3/2/2026 1:04:00 PM", "(518) 555-0100"),
        ("03/02/2026 13:04:00", "5185550100"),
        ("3/2/2026 13:04", "5185550100"),
    ],
)
def test_the_common_spellings_are_plain_too(ny, queries, start, calling):
    assert ny.ingest(table({"start": start, "calling": calling})) == counts(accepted=1)
    assert (queries, stored("start", "calling")) == ([True], [("2026-03-02T18:04:00Z", "5185550100")])


def test_the_quick_query_never_guesses_that_the_month_comes_first(ny):
    ny.ingest(table({"start": "3/4/2026 13:04"}), "--dates", "day-first")
    assert stored("start") == ["2026-04-03T17:04:00Z"]
    assert ny.ingest(table({"start": "3/5/2026 13:04"}, {"start": "13/5/2026 13:04"})) == counts(suspended=2)


@pytest.mark.parametrize(
    "cells",
    [
        {"start": "2026-03-02T10:00:00"},
        {"start": "2026-3-2 1:00:00 PM"},
        {"start": "26-03-02 10:00:00  "},
        {"answer": "NULL"},
        {"calling": "518.555.0100"},
        {"start": "3/2/26 10:00"},
        {"start": "2026-03-02T10:00:00 EST"},
        {"called": "0114420794601"},
        {"seconds": "1:00"},
        {"trunk_group": "TG1 "},
        {"trunk_group": "TG1\t"},
        {"call_id": "'007"},
        {"call_id": '="007"'},
        {"called": "5.1856E+09"},
        {"call_id": "1.77246E+09"},
    ],
    ids=str,
)
def test_one_unusual_cell_sends_its_block_to_the_full_query(ny, queries, cells):
    assert ny.ingest(table(*PLAIN, cells))["read"] == 8
    assert queries[-1] is False
    assert_plain_rows_were_read()
