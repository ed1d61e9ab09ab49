import re
from decimal import Decimal

import pytest

from tollbook.core import actor
from tollbook.core.loading import load
from tollbook.core.models import Change
from tollbook.invoices.models import Invoice
from tollbook.runs.billing.review import far_from
from tollbook.runs.models import Outcome, Run


def draft_url():
    return f"/admin/runs/draft/{Outcome.objects.get(state='review').pk}/change/"


def digest_on(page):
    return re.search(r'name="digest" value="(\w+)"', page.text)[1]


@pytest.mark.parametrize(
    ("total", "recent", "far"),
    [
        ("1500.00", [1000], False),
        ("1500.01", [1000], True),
        ("499.99", [1000], True),
        ("110.00", [10], False),
        ("110.01", [10], True),
        ("1000.00", [1000, 9000, 900], False),
        ("100.01", [0], True),
        ("9000.00", [], False),
    ],
)
def test_far_means_past_both_limits_from_the_median(total, recent, far):
    assert bool(far_from(Decimal(total), [Decimal(n) for n in recent], percent=50, at_least=100)) == far


def test_an_unusual_draft_waits_with_the_comparison_and_holds_up_only_its_own_account(office, sign_in):
    for ban, april in (("A", 2500), ("B", 1100)):
        office.open(ban, tariff="MD")
        office.charge(ban, 1000)
        office.charge(ban, april, "2026-04-10")
        office.charge(ban, 1200, "2026-05-10")
    office.cron("2026-06-02 09:00")
    assert [ban for ban, _ in office.bills()] == ["A", "B", "B", "B"]
    client = sign_in()
    page = client.get(draft_url())
    assert "New charges of $2,500.00 are $1,500.00 above the usual $1,000.00." in page.text
    assert page.context["comparison"].rows == [("One-time charge", [1000, 2500])]
    run = client.get(f"/admin/runs/run/{Run.objects.get().pk}/change/")
    assert "Waiting for staff" in run.text and "Behind the account's earlier bill" in run.text
    client.post(draft_url(), {"digest": digest_on(page)})
    office.cron()
    assert office.bills()[4:] == [("A", "2026-04-30"), ("A", "2026-05-31")]


@pytest.mark.parametrize(("missing", "bills"), [((), 1), ((17, 18), 0)])
def test_a_draft_with_silent_days_waits(office, missing, bills):
    office.books.new_york()
    office.at("2026-04-02 09:00")
    calls = [f"2026-03-{day:02} 12:00:00,600,O,TG1,,2125550101" for day in range(1, 32) if day not in missing]
    office.books.ingest("\n".join(["start,seconds,direction,trunk_group,calling,called", *calls]))
    office.cron()
    assert len(office.bills()) == bills
    assert bills or "TG1 had no calls from Mar 17, 2026 through Mar 18, 2026" in Outcome.objects.get().cause


def test_what_is_approved_is_what_is_issued(office, sign_in):
    office.open("A", requires_approval="yes")
    office.charge("A", 100)
    office.cron("2026-04-02 09:00")
    client, url = sign_in("view_draft", "approve_draft"), draft_url()
    seen = digest_on(client.get(url))
    office.charge("A", 23)
    for stale in (seen, ""):
        again = client.post(url, {"digest": stale})
        assert "The facts changed" in again.text and "$123.00" in again.text
        assert office.bills() == []
    for _ in range(2):
        client.post(url, {"digest": digest_on(again)})
    bill = Invoice.objects.get()
    assert (bill.total, bill.issued_by) == (123, "desk0")
    assert Change.objects.get(model="invoices.invoice", reason__startswith="Approved").who == "desk0"
    office.cron()
    office.books.run("verify")


def test_approving_takes_its_own_right(office, sign_in):
    office.open("A", requires_approval="yes")
    office.cron("2026-04-02 09:00")
    client = sign_in("view_draft")
    page = client.get(draft_url())
    assert "Approve and issue" not in page.text
    assert client.post(draft_url(), {"digest": digest_on(page)}).status_code == 403


def test_an_explicit_bill_does_not_wait(office):
    office.open("A", requires_approval="yes")
    office.cron("2026-05-02 09:00")
    assert len(office.books.json("bill")) == 2
    assert not Outcome.objects.unsettled()


def test_an_account_being_set_up_in_the_console_is_not_overtaken(office):
    office.at("2026-05-10 09:00")
    with actor.acting(name="desk", signed_in=True):
        load(
            kind="accounts",
            path=office.books.file("ban,customer,tariff,bill_day,opened\nA,A,NY,31,2026-03-01"),
        )
    office.cron()
    assert office.bills() == []
    assert "entered after this bill date" in Outcome.objects.get(state="review").cause


def test_staff_start_a_run_without_the_wait_and_watch_it(office, sign_in):
    office.open("A")
    office.open("B", requires_approval="yes")
    office.at("2026-04-01 08:00")
    client = sign_in()
    page = client.post("/admin/runs/run/add/", {"through": "2026-12-31"}, follow=True)
    assert "Billing: 0 of 2" in page.text and 'hx-trigger="every 2s"' in page.text
    assert office.bills() == []
    office.cron()
    page = client.get(page.request["PATH_INFO"])
    assert office.bills() == [("A", "2026-03-31")]
    assert "The account requires approval." in page.text and "every 2s" not in page.text
    assert "is billed already" in client.post("/admin/runs/run/add/", {"through": "2026-03-31"}).text
