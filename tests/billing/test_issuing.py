from datetime import UTC, date, datetime

import pytest
import time_machine
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import DatabaseError, connection, transaction

from tests.books import calls, total
from tollbook.accounts.models import Account
from tollbook.billing import operations, planning
from tollbook.core import guards
from tollbook.invoices.bill import bill_issued
from tollbook.invoices.models import Document, Invoice, Line

pytestmark = pytest.mark.both_databases

MARCH_31 = date(2026, 3, 31)


@pytest.fixture
def ready(ny):
    ny.ingest(calls("2026-03-10,6000,O,TG1,2125550111"))
    return ny


def test_a_preview_is_the_bill_without_its_number_and_stores_nothing(ready):
    previewed = ready.bill("2026-05-31", "--preview")
    assert ready.json("invoices") == []
    assert previewed == [bill | {"number": None} for bill in ready.bill("2026-05-31")]
    assert [bill["previous_balance"] for bill in previewed][:2] == ["0.00", "1.79"]


def test_a_bill_date_is_billed_once_it_has_ended_in_the_tariffs_zone(books):
    books.open_account("NY1", "NY")
    books.open_account("UT1", "UT")
    with time_machine.travel(datetime(2026, 4, 1, 4, 30, tzinfo=UTC)):
        assert [bill["ban"] for bill in books.json("bill")] == ["NY1"]
    with time_machine.travel(datetime(2026, 4, 1, 6, 30, tzinfo=UTC)):
        assert [bill["ban"] for bill in books.json("bill")] == ["UT1"]
        assert books.json("bill") == []


def test_a_failing_account_leaves_no_gap_and_the_others_go_on(books):
    for ban in ("A", "B", "C"):
        books.open_account(ban)

    def fail(bill, **_):
        if bill.invoice.account.ban == "B":
            raise RuntimeError("broken")

    bill_issued.connect(fail)
    try:
        with pytest.raises(CommandError, match=r"B.*broken"):
            books.bill("2026-03-31")
    finally:
        bill_issued.disconnect(fail)
    books.bill("2026-03-31")
    numbers = [(bill["ban"], bill["number"]) for bill in books.json("invoices")]
    assert numbers == [("A", "2026-000001"), ("C", "2026-000002"), ("B", "2026-000003")]


def test_an_approval_lapses_when_the_facts_change(ready):
    account = Account.objects.get()
    approved = planning.digest(planning.plan(account, MARCH_31))
    with ready.scratch():
        assert operations.issue(account, MARCH_31, approved).number == "2026-000001"
    ready.ingest(calls("2026-03-11,60,O,TG1,2125550111"))
    with pytest.raises(operations.FactsChanged):
        operations.issue(account, MARCH_31, approved)


def test_a_closed_account_is_billed_again_only_when_there_is_something_to_bill(ny):
    Account.objects.update(closed=date(2026, 3, 20))
    assert [bill["date"] for bill in ny.bill("2026-06-30")] == ["2026-03-31"]
    ny.ingest(calls("2026-03-10,6000,O,TG1,2125550111"))
    assert [(bill["date"], str(total(bill))) for bill in ny.bill("2026-07-31")] == [("2026-07-31", "1.79")]


def test_a_billed_account_keeps_its_cycle(ready):
    ready.bill("2026-03-31")
    with pytest.raises(CommandError, match="keeps its tariff, bill day"):
        ready.open_account(bill_day=15)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE invoices_invoice SET due = date",
        "UPDATE invoices_line SET amount = 0",
        "DELETE FROM invoices_line",
        "DELETE FROM invoices_document",
        "UPDATE invoices_ratedperiod SET fingerprint = ''",
    ],
)
def test_sql_cannot_change_an_issued_bill(ready, sql):
    ready.bill("2026-03-31")
    with pytest.raises(DatabaseError, match="sealed"), transaction.atomic():
        connection.cursor().execute(sql)


def test_no_line_can_be_added_to_an_issued_bill(ready):
    ready.bill("2026-03-31")
    line = Line.objects.last()
    line.pk, line.position = None, line.position + 1
    with pytest.raises(DatabaseError, match="sealed"), transaction.atomic():
        line.save()


def overwrite_pdf():
    with default_storage.open(Document.objects.first().path, "wb") as stored:
        stored.write(b"%PDF-1.7")


@pytest.mark.parametrize(
    ("corrupt", "found"),
    [
        (
            lambda: Line.objects.filter(element="local_switching").update(amount=1),
            r"lines of bill 2026-000001 add up to \$2.16",
        ),
        (
            lambda: Line.objects.filter(element="local_switching").delete(),
            "has 1 rows, but was issued with 2",
        ),
        (
            lambda: Invoice.objects.filter(counter=2).update(counter=3, number="2026-000003"),
            "counter 2 is missing",
        ),
        (lambda: Invoice.objects.filter(counter=2).update(number="2026-000009"), "does not bear the number"),
        (lambda: default_storage.delete(Document.objects.first().path), "PDF of bill 2026-000001 is missing"),
        (overwrite_pdf, "not the one that was issued"),
    ],
)
def test_verify_finds_a_corrupted_bill(ready, corrupt, found):
    ready.bill("2026-04-30")
    ready.run("verify")
    connection.check_constraints()
    guards.remove()
    corrupt()
    connection.check_constraints()
    guards.install()
    with pytest.raises(CommandError, match=found):
        ready.run("verify")


def test_verify_finds_a_missing_guard(books):
    guards.remove()
    with pytest.raises(CommandError, match=r"trigger seal_invoices_invoice_\w+ is missing"):
        books.run("verify")
