"""Whatever is killed, the books end whole, and nobody has to help."""

import json
import os
import signal
from pathlib import Path

from tests.processes.site import BILLS


def children(process):
    return [int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]


def test_a_worker_killed_mid_bill(at_scale):
    at_scale.start("beat")
    with at_scale.stalling_bill(3) as stalled:
        worker = at_scale.start("worker", "--concurrency", 1)
        stalled()
        at_scale.start("worker", "--concurrency", 1)
        at_scale.kill(worker)
        assert at_scale.count("invoices_invoice") == 2
    at_scale.assert_whole()


def test_a_workers_child_killed_mid_bill_while_bill_queue_waits_and_no_beat_runs(at_scale):
    with at_scale.stalling_bill(len(BILLS)) as stalled:
        worker = at_scale.start("worker", "--concurrency", 1)
        command = at_scale.start("bill", "--queue", "--json")
        stalled()
        for child in children(worker):
            os.kill(child, signal.SIGKILL)
    assert [(bill["ban"], bill["date"]) for bill in json.loads(at_scale.finish(command))] == BILLS
    assert at_scale.count("invoices_document") == len(BILLS)
    at_scale.assert_whole()


def test_redis_restarted_and_emptied(at_scale, redis):
    beat = at_scale.start("beat")
    with at_scale.stalling_bill(2) as stalled:
        worker = at_scale.start("worker", "--concurrency", 1)
        stalled()
        redis.stop()
        assert "cannot be reached" in at_scale.run("bill", "--queue", status=1)
        redis.start()
    at_scale.assert_whole()
    assert beat.poll() is None and worker.poll() is None


def test_postgresql_restarted(at_scale, postgresql):
    at_scale.start("beat")
    with at_scale.stalling_bill(3) as stalled:
        worker = at_scale.start("worker")
        stalled()
        postgresql.stop()
        try:
            at_scale.wait_until(lambda: "The schedule will try again" in worker.err())
        finally:
            postgresql.start()
    at_scale.assert_whole()


def test_postgresql_restarted_under_the_embedded_schedule(on_postgresql, postgresql):
    with on_postgresql.stalling_bill(3) as stalled:
        on_postgresql.start("beat")
        stalled()
        postgresql.stop()
        postgresql.start()
    on_postgresql.assert_whole()


def test_two_beats_and_two_workers_bill_and_mail_once(at_scale, mail):
    mail.start()
    at_scale.environment["EMAIL_URL"] = mail.url
    beats = [at_scale.start("beat") for _ in range(2)]
    at_scale.wait_until(lambda: all("The schedule is running" in beat.err() for beat in beats))
    workers = [at_scale.start("worker") for _ in range(2)]
    at_scale.wait_until(
        lambda: at_scale.count("runs_delivery WHERE kind = 'bill' AND state = 'sent'") == len(BILLS)
    )
    bills = at_scale.assert_whole()
    assert_each_mailed_once(bills, mail)
    assert at_scale.count("runs_run") == 1
    assert not any("Traceback" in process.err() for process in beats + workers)


def test_bill_killed_midway_is_finished_by_the_schedule(on_either):
    on_either.environment["TOLLBOOK_BILL_WAIT_HOURS"] = "9999"  # so the schedule wants no bill of its own
    with on_either.stalling_bill(3) as stalled:
        command = on_either.start("bill")
        stalled()
        on_either.kill(command)
    assert (on_either.count("invoices_invoice"), on_either.count("invoices_document")) == (2, 0)
    on_either.run("cron")
    on_either.assert_whole()


def test_six_bill_commands_at_once(on_either):
    commands = [on_either.start("bill", "--json") for _ in range(6)]
    printed = [bill for command in commands for bill in json.loads(on_either.finish(command))]
    assert printed == on_either.assert_whole()


def test_a_mail_server_that_is_down(on_sqlite, mail):
    on_sqlite.environment["EMAIL_URL"] = mail.url
    on_sqlite.start("beat")
    on_sqlite.wait_until(
        lambda: on_sqlite.count("runs_delivery WHERE kind = 'bill' AND problem <> ''") == len(BILLS)
    )
    bills = on_sqlite.assert_whole()
    assert on_sqlite.count("runs_delivery WHERE state = 'sent'") == 0
    mail.start()
    on_sqlite.wait_until(lambda: not on_sqlite.count("runs_delivery WHERE state <> 'sent'"))
    assert_each_mailed_once(bills, mail)


def test_a_storage_write_that_fails(at_scale):
    obstacle = at_scale.home / "files"
    obstacle.parent.mkdir()
    obstacle.write_text("Nothing can be stored beneath a plain file.")
    at_scale.start("worker")
    assert at_scale.run("bill", "--queue", status=1).count("is issued, but has no PDF yet") == len(BILLS)
    at_scale.start("beat")
    at_scale.wait_until(lambda: at_scale.count("runs_delivery WHERE problem LIKE 'The PDF could not%'"))
    obstacle.unlink()
    at_scale.assert_whole()


def assert_each_mailed_once(bills, mail):
    attached = [part.get_filename() for message in mail.messages for part in message.iter_attachments()]
    assert sorted(name for name in attached if name.endswith(".csv")) == sorted(
        f"{b['number']}.csv" for b in bills
    )
