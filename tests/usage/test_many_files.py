"""Files that are taken in together come to what they would one at a time."""

import pytest
from django.core.management import CommandError

from tests.usage.records import HEADER, counts, seconds, stored, table
from tests.usage.test_legs import OUT, asterisk
from tollbook.usage import verify
from tollbook.usage.models import CallFile, Suspense
from tollbook.usage.operations import back_out


def call(id, minute=0, **cells):
    return {"call_id": id, "start": f"2026-03-02 10:{minute:02}:00"} | cells


CLEAN = [table(call("a"), call("b", 1)), table(call("c", 2, seconds="7")), "Title\n" + table(call("d", 3))]
MIXED = [
    table(call("a"), call("x", trunk_group="TG9"), call("b", 1)),
    table(call("b", 1), call("c", 2, called="+12125550199")),
    f"{HEADER}\n",
    asterisk(0, None, 20),
    table(call("e", start="14/03/2026 10:00:00"), call("f", start="03/04/2026 10:00:00")),
    asterisk(20, 30, 120),
    table(call("g", 5))[:-4],
    table(call("g", 5)),
]
UNTIDY = [table(call("a")) + '"open\n', table(call("b", 1)) + 'shut"\n\n', table(call("c", 2))]


def on_record():
    files = CallFile.objects.order_by("id")
    return (
        [(file.name, file.counts, file.notes) for file in files],
        sorted(Suspense.objects.values_list("file__name", "first_line", "cause", "records")),
        stored("file", "line", "call_id", "seconds", "called"),
        seconds("far_end"),
        list(verify.problems()),
    )


@pytest.mark.parametrize("texts", [CLEAN, MIXED, UNTIDY], ids=["clean", "mixed", "untidy"])
def test_together_is_as_one_at_a_time(ny, texts):
    paths = [ny.file(text) for text in texts]
    with ny.scratch():
        for path in paths:
            ny.json("ingest", path, *OUT)
        alone = on_record()
    ny.json("ingest", *paths, *OUT)
    assert on_record() == alone
    assert alone[-1] == []


def test_they_are_checked_against_the_books_and_backed_out_alone(ny):
    ny.ingest(CLEAN[1])
    assert ny.json("ingest", *map(ny.file, CLEAN)) == counts(accepted=3, duplicate=1)
    back_out(file=CallFile.objects.order_by("id")[1], reason="Wrong switch")
    assert (stored("call_id"), seconds(), list(verify.problems())) == (["c", "d"], 67, [])


@pytest.mark.parametrize("bad", ["Read me", CLEAN[0] + "called,calling,start,seconds\n"])
def test_a_refused_file_does_not_fail_the_others(ny, bad):
    paths = [ny.file(text) for text in (CLEAN[1], bad, CLEAN[2])]
    with pytest.raises(CommandError, match=f"Nothing of {paths[1].name}"):
        ny.run("ingest", *paths)
    assert stored("call_id") == ["c", "d"]


def test_if_the_shared_work_fails_each_is_taken_alone(ny, monkeypatch):
    monkeypatch.setattr("tollbook.usage.pipeline.intake.Stager.read_ahead", lambda *_: 1 / 0)
    assert ny.json("ingest", *map(ny.file, CLEAN)) == counts(accepted=4)
