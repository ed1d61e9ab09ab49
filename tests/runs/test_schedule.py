from datetime import date
from types import SimpleNamespace

import pytest
from django.core.management import CommandError

from tollbook.billing import operations
from tollbook.core import actor, hooks
from tollbook.core.errors import Refused
from tollbook.core.jobs import enqueue
from tollbook.core.models import Job
from tollbook.invoices.models import Invoice
from tollbook.runs import attention, jobs
from tollbook.runs.models import Outcome, Run

MARCH, APRIL, MAY = "2026-03-31", "2026-04-30", "2026-05-31"


def shown():
    return {item.title: item.count for item in attention.items(date.today()) if item.count}


def test_an_account_is_billed_once_its_day_and_the_wait_have_ended_in_its_own_zone(office):
    office.open("NY1")
    office.open("UT1", tariff="UT")
    office.cron("2026-04-01 23:58")
    assert office.bills() == []
    office.cron("2026-04-02 00:01")
    assert office.bills() == [("NY1", MARCH)]
    office.cron("2026-04-02 02:01")
    assert office.bills() == [("NY1", MARCH), ("UT1", MARCH)]
    office.cron("2026-04-03 09:00")
    assert Run.objects.count() == 2
    office.books.run("verify")


def test_after_downtime_it_catches_up_by_date_and_then_ban(office):
    office.open("B")
    office.open("A")
    office.open("C", bill_day=15)
    office.cron("2026-05-20 09:00")
    assert office.bills() == [
        ("C", "2026-03-15"), ("A", MARCH), ("B", MARCH), ("C", "2026-04-15"),
        ("A", APRIL), ("B", APRIL), ("C", "2026-05-15"),
    ]  # fmt: skip
    assert set(Invoice.objects.values_list("issued_by", flat=True)) == {"schedule"}


def test_a_closed_account_gets_no_empty_bills_after_its_final_one(office):
    office.open("NY1", closed="2026-03-20", requires_approval="yes")
    office.at("2026-04-02 09:00")
    office.books.bill(MARCH)
    office.cron("2026-05-02 09:00")
    office.cron("2026-06-02 09:00")
    assert office.bills() == [("NY1", MARCH)]
    assert not Outcome.objects.unsettled()


def test_a_changed_bill_day_forgets_the_draft_of_the_old_one(office):
    office.open("NY1", requires_approval="yes")
    office.cron("2026-04-02 09:00")
    office.open("NY1", bill_day=20, requires_approval="no")
    office.cron()
    assert office.bills() == [("NY1", "2026-03-20")]


def test_an_idle_sweep_does_not_query_each_account(office, django_assert_max_num_queries):
    for number in range(40):
        office.open(f"NY{number}")
    office.cron()
    with django_assert_max_num_queries(30):
        office.cron()


@pytest.fixture
def broken(monkeypatch):
    """The BANs whose bills cannot be worked out."""
    bans, plan = set(), operations.plan

    def failing(account, day):
        if account.ban in bans:
            raise ZeroDivisionError("a made-up fault")
        return plan(account, day)

    monkeypatch.setattr(operations, "plan", failing)
    return bans


def test_a_failing_account_is_parked_staff_are_told_once_and_it_recovers_by_itself(
    office, broken, mail, settings
):
    settings.TOLLBOOK_STAFF_EMAIL = "desk@example.com"
    office.open("A")
    office.open("B")
    broken.add("A")
    office.cron("2026-05-02 09:00")
    office.cron("2026-05-02 09:05")
    assert office.bills() == [("B", MARCH), ("B", APRIL)]
    assert shown() == {"Parked accounts": 1}
    (alert,) = mail.messages
    assert alert.recipients == ["desk@example.com"]
    assert "A for Mar 31, 2026 is parked" in alert["Subject"]
    assert "ZeroDivisionError: a made-up fault" in alert.get_content()
    broken.clear()
    office.cron("2026-05-02 09:10")
    assert office.bills()[2:] == [("A", MARCH), ("A", APRIL)]
    assert shown() == {}


def test_bill_names_the_account_it_parked_and_tries_it_again_at_once(office, broken):
    office.open("A")
    office.open("B")
    broken.add("A")
    office.at("2026-05-01 09:00")
    with pytest.raises(CommandError, match=r"^A: ZeroDivisionError: a made-up fault$"):
        office.books.run("bill")
    assert Outcome.objects.get(state="parked").date == date(2026, 3, 31)
    broken.clear()
    assert [bill["date"] for bill in office.books.json("bill", "--queue")] == [MARCH, APRIL]
    assert not Outcome.objects.unsettled()


def test_an_account_that_keeps_killing_its_process_is_parked(office, monkeypatch):
    office.open("A")
    monkeypatch.setattr(operations, "plan", lambda *_: exit(9))
    for _ in range(3):
        with pytest.raises(SystemExit):
            office.cron("2026-04-02 09:00")
    office.cron()
    assert "cut short 3 times" in Outcome.objects.get(state="parked").cause


def test_a_preview_records_no_run(office):
    office.open("A")
    office.at("2026-05-01 09:00")
    assert len(office.books.json("bill", "--preview")) == 2
    assert not Run.objects.exists() and not Outcome.objects.exists()


def test_chores_run_once_a_day_and_a_failing_app_does_not_stop_the_next(office, monkeypatch):
    days, modules = [], hooks.modules
    apps = [
        SimpleNamespace(__name__="tollbook.first.chores", daily=lambda today: 1 / 0),
        SimpleNamespace(__name__="tollbook.second.chores", daily=days.append),
    ]
    monkeypatch.setattr(hooks, "modules", lambda name: apps if name == "chores" else modules(name))
    for moment in ("2026-03-16 00:01", "2026-03-16 23:59", "2026-03-17 00:01"):
        office.cron(moment)
    assert days == [date(2026, 3, 16), date(2026, 3, 17)]
    assert Job.objects.first().result == "First: ZeroDivisionError: division by zero"
    assert shown() == {"Failed jobs": 2}


def greet(*, faults):
    fault = faults[Job.objects.get(label="Greet").attempts - 1]
    if fault:
        raise {"disk": OSError, "rule": Refused, "death": SystemExit}[fault](f"A {fault} fault.")
    return f"Hello from {actor.current().name}."


def queued(*faults):
    with actor.acting(name="desk"):
        return enqueue(greet, label="Greet", faults=faults)


def test_a_job_outlasts_a_storage_fault_and_runs_as_whoever_asked(office):
    job = queued("disk", "")
    office.cron("2026-03-16 09:00")
    office.cron()
    job.refresh_from_db()
    assert (job.state, job.attempts, job.result) == ("waiting", 1, "A disk fault.")
    assert shown() == {"Jobs held up by storage": 1}
    office.cron("2026-03-16 09:01")
    job.refresh_from_db()
    assert (job.state, job.result) == ("done", "Hello from desk.")


def test_a_refused_job_fails_at_once_and_staff_can_try_it_again(office, sign_in):
    job = queued("rule")
    office.cron()
    job.refresh_from_db()
    assert (job.state, job.result) == ("failed", "A rule fault.")
    assert ">Failed<" in sign_in("view_job").get(f"/admin/core/job/{job.pk}/change/").text
    url = f"/admin/core/job/{job.pk}/try-again/"
    assert sign_in("view_job").post(url).status_code == 403
    sign_in("view_job", "retry").post(url)
    assert job.pk in jobs.ready()


def test_a_job_that_keeps_killing_its_process_is_given_up(office):
    job = queued(*["death"] * jobs.MOST_DEATHS)
    for _ in range(jobs.MOST_DEATHS):
        with pytest.raises(SystemExit):
            jobs.run(job.pk)
    jobs.run(job.pk)
    job.refresh_from_db()
    assert job.state == "failed"


def test_health_and_home_tell_when_the_schedule_has_stopped(office, client):
    office.cron("2026-03-16 09:00")
    well = client.get("/health")
    assert (well.status_code, well.json()["status"]) == (200, "ok")
    office.at("2026-03-16 09:31")
    ill = client.get("/health")
    assert ill.status_code == 503
    assert ill.json() == {"status": "failing", "database": "ok", "storage": "ok", "schedule": "failing"}
    assert shown() == {"The schedule is not running": 1}
