import gzip
import os

import pytest

from tests.usage.carrier_files import WRITERS, Call
from tollbook.core.models import Job
from tollbook.runs import drop_folder, schedule
from tollbook.runs.models import Feed
from tollbook.usage.models import CallFile

HEADER = "start,seconds,direction,trunk_group,calling,called\n"
CALL = "2026-03-10 12:00:00,600,O,TG1,5185550100,2125550101\n"


@pytest.fixture
def drop(office, settings):
    settings.TOLLBOOK_DROP_QUIET_SECONDS = 0
    office.books.new_york()
    office.cron()
    return settings.TOLLBOOK_DROP_FOLDER


def taken():
    return sorted(CallFile.objects.values_list("name", flat=True))


def minutes_billed(office):
    return {line["quantity"] for bill in office.books.json("invoices") for line in bill["lines"]}


def test_files_that_came_during_downtime_are_on_the_bill(office, drop):
    (drop / "a.csv").write_text(HEADER + CALL)
    (drop / "b.csv.gz").write_bytes(gzip.compress((HEADER + CALL.replace("12:00", "13:00")).encode()))
    office.at("2026-04-02 09:00")
    schedule.look_for_work()
    assert {kind for kind, _ in schedule.ready()} == {"job"}
    office.cron()
    assert minutes_billed(office) == {"20"}
    assert sorted(path.name for path in (drop / "done" / "2026-04-02").iterdir()) == ["a.csv", "b.csv.gz"]


def test_the_same_name_twice_is_read_twice_and_both_are_kept(office, drop):
    for _ in range(2):
        (drop / "a.csv").write_text(HEADER + CALL)
        office.cron()
    assert "1 duplicate" in Job.objects.first().result
    assert sorted(path.name for path in drop.glob("done/*/*")) == ["2-a.csv", "a.csv"]


def test_a_file_is_left_alone_until_it_has_been_quiet(office, drop, settings):
    settings.TOLLBOOK_DROP_QUIET_SECONDS = 60
    path = drop / "a.csv"
    path.write_text(HEADER + CALL)
    os.utime(path, (0, 0))  # as a copy that keeps its original's time
    written = path.stat().st_ctime
    office.clock.move_to(written + 30)
    drop_folder.queue_files()
    assert not Job.objects.filter(label__contains="a.csv")
    office.clock.move_to(written + 61)
    drop_folder.queue_files()
    assert Job.objects.filter(label__contains="a.csv")


def test_a_file_that_is_still_open_or_named_as_unfinished_is_left_alone(office, drop):
    for name in ("b.csv.part", ".c.csv.Xq3f", "d.TMP"):
        (drop / name).write_text(HEADER + CALL)
    (drop / "link.csv").symlink_to(drop / "b.csv.part")
    with (drop / "a.csv").open("w") as stalled:
        stalled.write(HEADER + CALL[:30])
        stalled.flush()
        office.cron()
        assert taken() == []
        stalled.write(CALL[30:])
    office.cron()
    assert taken() == ["a.csv"]
    assert "1 accepted" in Job.objects.first().result


def test_a_refused_file_fails_once_stays_and_is_read_again_when_mended(office, drop):
    (drop / "bad.csv").write_text("these,are\nnot,calls\n")
    (drop / os.fsdecode(b"caf\xe9 100%.csv")).write_text(HEADER + CALL)
    office.cron()
    office.cron()
    assert "bad.csv" in Job.objects.get(state="failed").result
    assert taken() == ["caf\ufffd 100%.csv"]
    (drop / "bad.csv").write_text(HEADER + CALL)
    office.cron()
    assert "bad.csv" in taken()


def test_a_feed_fills_in_what_its_files_lack(office, drop, sign_in):
    (drop / "albany").mkdir()
    # 02:00 UTC on April 1 is still March in New York.
    (drop / "albany" / "a.csv").write_text(
        "start,seconds,calling,called\n2026-04-01 02:00:00,600,,2125550101\n"
    )
    office.cron()
    job, client = Job.objects.get(state="failed"), sign_in()
    assert "No feed has the folder “albany”" in job.result
    feed = {"folder": "albany", "time_zone": "UTC", "trunk_group": "TG1", "direction": "originating"}
    assert "a use of its own" in client.post("/admin/runs/feed/add/", feed | {"folder": "done"}).text
    client.post("/admin/runs/feed/add/", feed)
    client.post(f"/admin/core/job/{job.pk}/try-again/")
    office.cron("2026-04-02 09:00")
    assert Feed.objects.count() == 1 and minutes_billed(office) == {"10"}


def test_a_bank_file_is_posted(office, drop):
    records = [
        "01,BANK,US,260312,0800,1,,,2/", "02,US,BANK,1,260312,,USD,2/", "03,12345,USD/",
        "16,165,12500,0,R1,,PAYMENT FOR BAN NY1", "49,12500,3/", "98,12500,1,5/", "99,12500,1,7/",
    ]  # fmt: skip
    (drop / "bank" / "monday.bai").write_text("\n".join(records))
    office.cron("2026-04-02 09:00")
    assert office.books.json("invoices")[0]["payments"] == "125.00"


def test_carriers_files_are_recognized(office, drop):
    office.books.load("trunk-groups", "trunk_group,ban,service,end_office\n1001,NY1,direct,ALBYNYXADS0")
    for number, write in enumerate(WRITERS.values()):
        (drop / f"file{number}").write_bytes(
            gzip.compress(write([Call(called=f"212555010{number}", number=number)]))
        )
    office.cron()
    assert {file.shape["format"]: file.accepted for file in CallFile.objects.all()} == dict.fromkeys(
        WRITERS, 1
    )


def test_waiting_files_share_a_pass_and_each_job_has_its_own_result(office, drop):
    texts = [HEADER + CALL, "Read me", HEADER + CALL + CALL.replace("12:00", "13:00")]
    for number, text in enumerate(texts):
        (drop / f"{number}.csv").write_text(text)
    drop_folder.queue_files()
    queued = Job.objects.filter(function="drop_folder.take_in").order_by("id")
    schedule.perform("job", queued[0].pk)
    assert [job.state for job in queued] == [Job.State.DONE, Job.State.FAILED, Job.State.DONE]
    assert ["1 duplicate" in job.result for job in queued] == [False, False, True]
    assert "1.csv: its format is not recognized" in queued[1].result
    assert [path.name for path in drop.glob("*.csv")] == ["1.csv"]


def test_a_job_that_died_once_takes_no_other_with_it(office, drop):
    for name in "ab":
        (drop / f"{name}.csv").write_text(HEADER + CALL)
    drop_folder.queue_files()
    first = Job.objects.get(label__contains="a.csv")
    Job.objects.filter(pk=first.pk).update(state=Job.State.RUNNING, attempts=1)
    schedule.perform("job", first.pk)
    assert taken() == ["a.csv"]
