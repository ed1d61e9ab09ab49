"""What users stored with the first release opens whole."""

import json
import re
import sqlite3
from decimal import Decimal

import psycopg
import pytest

from tests.released.definitions import definitions
from tests.released.site import BACKUP, ISSUED, ReleasedSite, stored_files
from tests.usage.records import counts


@pytest.fixture(params=["SQLite", "PostgreSQL", "a backup to SQLite", "a backup to PostgreSQL"])
def opened(request, tmp_path):
    database = {}
    if request.param.endswith("PostgreSQL"):
        database["DATABASE_URL"] = request.getfixturevalue("postgresql").new_database()
    with ReleasedSite(tmp_path, **database) as site:
        if request.param.startswith("a backup"):
            site.run("restore", BACKUP)
        else:
            site.lay_out().upgrade()
        yield site


@pytest.fixture
def new(opened, request):
    """Books that today's `init` made, on the same kind of database."""
    return request.getfixturevalue(
        "_unbilled_postgresql" if "DATABASE_URL" in opened.environment else "new_books"
    )


def in_terms_of(old, new):
    """`new` without the fields that were added since."""
    if isinstance(old, dict):
        return {name: in_terms_of(value, new[name]) for name, value in old.items()}
    if isinstance(old, list):
        return [in_terms_of(*pair) for pair in zip(old, new, strict=True)]
    return new


def assert_issued_bills_stand(site):
    bills = site.json("invoices", "--pdf", site.folder / "pdfs")
    assert in_terms_of(ISSUED, bills) == ISSUED
    pdfs = {name.split("/")[-1][:11]: pdf for name, pdf in stored_files().items() if name.endswith(".pdf")}
    assert {path.stem: path.read_bytes() for path in (site.folder / "pdfs").iterdir()} == pdfs
    refusal = pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError), match="sealed")
    with site.connect() as database, refusal:
        database.execute("UPDATE invoices_line SET amount = 0")


def test_the_books_open_whole_and_billing_goes_on(opened, new):
    assert definitions(opened) == definitions(new)  # `init` makes new tables without running the migrations
    [(report,)] = opened.rows("SELECT CAST(report AS text) FROM console_upload")
    assert json.loads(report)["records"] == counts(3)
    assert "The books hold together" in opened.run("verify")
    assert_issued_bills_stand(opened)

    opened.run("cron")
    assert opened.rows("SELECT label, result FROM core_job WHERE state <> 'done'") == []
    assert opened.rows("SELECT state FROM console_upload") == [("loaded",)]
    assert opened.count("runs_paperbatch WHERE path <> ''") == 1

    opened.post("/admin/console/approval/1/approve/")
    assert opened.rows("SELECT state FROM console_approval WHERE id = 1") == [("approved",)]
    assert opened.rows("SELECT amount FROM receivables_adjustment WHERE kind = 'credit'") == [(125_00,)]

    opened.go_to("2026-06-02")
    [bill] = opened.json("bill", "--ban", "MD-RIGHT")
    assert not opened.warnings and not bill["held"]
    assert {(line["kind"], line["from"]) for line in bill["lines"]} == {
        ("usage", "2026-05-01"),
        ("recurring", "2026-06-01"),
    }
    # June's port. Of the waiting job's minutes, 100 at Maryland's 0.002406, and 100 + 40 at the interstate 0.005.
    month = Decimal("300") + Decimal("0.24") + Decimal("0.50") + Decimal("0.20")
    assert (bill["number"], bill["adjustments"]) == ("2026-000010", "0.00")
    assert (Decimal(bill["total"]), Decimal(bill["balance"])) == (month, 2 * month)  # April is unpaid
    assert "The books hold together" in opened.run("verify")


def test_a_disputes_outcome_that_waited_for_a_second_person_goes_through(released):
    released.post("/admin/console/approval/2/approve/")
    assert released.rows("SELECT state FROM console_approval WHERE id = 2") == [("approved",)]
    assert released.rows("SELECT upheld FROM receivables_dispute WHERE reference = 'D2'") == [(250_00,)]


def test_the_bill_that_waited_for_review_is_approved(released):
    [(draft,)] = released.rows("SELECT id FROM runs_outcome WHERE state = 'review'")
    address = f"/admin/runs/draft/{draft}/change/"
    digest = re.search(r'name="digest" value="(\w+)"', released.page(address))[1]
    assert "2026-000010 is issued" in released.post(address, digest=digest)
    [bill] = released.json("invoices", "--ban", "NY-REVIEW")
    assert (bill["date"], bill["total"]) == ("2026-04-15", "40.00")


@pytest.mark.parametrize("number", ["2026-000005", "2026-000006", "2026-000008"])
def test_the_releases_lines_are_still_explained(released, number):
    [bill] = [bill for bill in ISSUED if bill["number"] == number]
    assert f"{abs(Decimal(bill['lines'][0]['amount'])):,}" in released.run("explain", number, 1)


def test_the_releases_calls_are_known_when_they_come_again(released):
    (released.folder / "again.csv").write_text(
        "call_id,start,seconds,direction,trunk_group,calling,called\n"
        "c301,2026-03-02 10:00:00,6000,O,MD-RIGHT,5185550100,4105550101\n"
    )
    assert released.json("ingest", "again.csv")["duplicate"] == 1


def test_what_the_new_rules_change_goes_on_the_next_bill(released):
    listed = [
        line.split(":")[0] for line in released.upgrade_said.splitlines() if "waits for approval" in line
    ]
    assert listed == ["MT-WRITTEN", "NY-TWICE"]  # UT-LATE only gains
    released.go_to("2026-06-02")
    bills = {bill["ban"]: bill for bill in released.json("bill")}
    assert [bills[ban]["balance"] for ban in ("NY-TWICE", "UT-LATE", "MT-WRITTEN")] == ["0.00"] * 3
    assert "NY-TWICE: Under this release's rules, the customer owes $4,500.00 more" in released.warnings
    assert "The books hold together" in released.run("verify")


def test_an_old_credit_can_first_be_marked_as_separate(released):
    row = "NY-TWICE,D1,2026-03-31,2026-04-10,4500,yes"
    released.load("disputes", "ban,reference,bill_date,opened,amount,separate", row)
    assert "NY-TWICE" not in released.run("init")
    released.go_to("2026-06-02")
    assert released.json("bill", "--ban", "NY-TWICE")[0]["balance"] == "-4500.00"
