import csv
from decimal import Decimal
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from tests.receivables.desk import Desk, day, money
from tollbook.core import guards
from tollbook.receivables import attention, queries
from tollbook.receivables.models import Adjustment, Entry, Payment, Posting

pytestmark = pytest.mark.both_databases


@pytest.fixture
def desk(books):
    desk = Desk(books)
    desk.pay("04-01", "600", reference="P")
    desk.row("deposits", received="03-01", amount="300", monthly_estimate="500")
    desk.late("04-15")
    return desk


def journal(books, *options):
    return list(csv.DictReader(StringIO(books.run("journal", *options))))


def test_a_corrected_payment_is_reversed_and_posted_again(desk):
    desk.pay("04-02", "650", reference="P")
    rows = [row for row in journal(desk.books) if row["type"] == "payment" and row["code"] == "1000"]
    assert [(row["date"], row["debit"], row["credit"], bool(row["reverses"])) for row in rows] == [
        ("2026-04-01", "600.00", "0.00", False),
        ("2026-04-01", "0.00", "600.00", True),
        ("2026-04-02", "650.00", "0.00", False),
    ]


def test_revenue_takes_the_most_specific_code(desk):
    desk.books.load(
        "ledger-codes", "role,state,kind,code,name\nrevenue,UT,,4100,Utah\nrevenue,,late_charge,4500,Late"
    )
    rows = journal(desk.books, "--from", "2026-03-15", "--to", "2026-04-15")
    revenue = [(r["code"], r["state"], r["jurisdiction"], r["kind"], r["credit"]) for r in rows if r["kind"]]
    assert revenue == [
        ("4100", "UT", "intrastate", "one_time", "1000.00"),
        ("4500", "UT", "intrastate", "late_charge", "6.00"),
    ]
    assert {row["type"] for row in rows} == {"bill", "payment"}  # the deposit came earlier
    assert sum(Decimal(row["debit"]) - Decimal(row["credit"]) for row in rows) == 0


def test_the_journal_keeps_users_text_as_text(desk):
    desk.books.load("ledger-codes", "role,code,name\ncash,1000,=1+1")
    assert "=1+1" not in {row["account"] for row in journal(desk.books)}


@pytest.mark.parametrize(
    "fault", [{"credit": ""}, {"credit": None}, {"credit": "cash"}, {"amount": 0}, {"position": 2}]
)
def test_the_database_refuses_a_one_sided_or_extra_posting(db, fault):
    entry = Entry.objects.create(source="x", kind="bank", date=day("03-01"), amount=5, posting_count=1)
    with pytest.raises(IntegrityError), transaction.atomic():
        Posting.objects.create(
            **{"entry": entry, "position": 1, "debit": "cash", "credit": "revenue", "amount": 5} | fault
        )


@pytest.mark.parametrize("model", [Entry, Posting])
def test_the_database_refuses_to_change_the_journal(desk, model):
    with pytest.raises(IntegrityError, match="sealed"), transaction.atomic():
        model.objects.update(amount=1)


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("UPDATE receivables_posting SET amount = amount + 1", r"entry \d+ does not balance"),
        ("DELETE FROM receivables_posting WHERE credit = 'revenue'", "does not balance"),
        ("UPDATE receivables_entry SET amount = 1 WHERE kind = 'payment'", r"it is for \$0.01"),
        (
            "UPDATE receivables_entry SET account_id = NULL WHERE kind = 'payment'",
            r"A1 at \$1,006.00.*\$406.00",
        ),
        ("UPDATE receivables_payment SET amount = 50000", r"last bill plus later activity is \$506.00"),
        ("UPDATE invoices_activityline SET amount = 1", "last bill plus later activity"),
        (
            "UPDATE invoices_activityline SET amount = 100",
            r"payments of bill \S+ add up to \$1.00, not \$600",
        ),
        ("UPDATE invoices_line SET amount = 100 WHERE kind = 'late_charge'", r"add up to \$1.00, not \$6.00"),
        (
            "UPDATE invoices_invoice SET previous_balance = 100, balance = balance + 100 WHERE counter = 1",
            r"brings forward \$1,000.00, but 2026-000001 ended at \$1,001.00",
        ),
        (
            "UPDATE receivables_deposit SET amount = 100",
            r"\$300.00 of customer deposits, but the records have \$1.00",
        ),
    ],
)
def test_verify_finds_corruption(desk, sql, finding):
    connection.check_constraints()
    guards.remove()
    connection.cursor().execute(sql)
    connection.check_constraints()
    guards.install()
    with pytest.raises(CommandError, match=finding):
        desk.books.run("verify")


def adjust(desk, kind, when, amount):
    return Adjustment(
        account=desk.account, kind=kind, date=day(when), amount=Decimal(amount), reason="Agreed"
    ).store()


def test_a_write_off_stops_late_charges_and_cannot_pass_the_balance(desk):
    with pytest.raises(ValidationError, match=r"\$406.00 left to write off"):
        adjust(desk, "write_off", "04-20", "406.01")
    adjust(desk, "write_off", "04-20", "406")
    may = desk.bill("05-15")
    assert (may["adjustments"], may["balance"]) == ("-406.00", "0.00")


def test_a_refund_takes_only_credit_and_leaves_none_for_the_next_bill(desk):
    desk.pay("04-20", "506")
    adjust(desk, "refund", "04-25", "100")
    with pytest.raises(ValidationError, match=r"\$0.00 of credit"):
        adjust(desk, "refund", "04-21", "100")
    desk.charge("05-05", "200")
    assert desk.late("06-15") == money("0 3")


def test_a_deleted_payment_is_reversed_on_the_next_bill(desk):
    Payment.objects.get().delete()
    assert desk.bill("05-15")["payments"] == "-600.00"
    assert queries.collected_by_month(start=day("01-01"), end=day("12-31")) == {day("04-01"): 0}


@pytest.mark.parametrize(
    ("as_of", "row"),
    [
        ("03-14", "0 0 0 0 0 0 0"),
        ("04-14", "300 0 0 0 0 100 0"),
        ("04-15", "6 300 0 0 0 100 0"),
        ("05-14", "6 300 0 0 0 100 0"),
        ("05-15", "6 0 300 0 0 100 0"),
        ("07-13", "0 0 6 300 0 100 0"),
        ("07-14", "0 0 6 0 300 100 0"),
        ("08-01", "0 0 0 0 0 0 -94"),
    ],
)
def test_ageing_counts_days_from_the_due_date(desk, as_of, row):
    desk.dispute("04-02", "100")
    desk.pay("08-01", "500")
    assert list(queries.ageing(desk.account, as_of=day(as_of)).amounts) == money(row)


def test_more_accounts_take_no_more_queries(books):
    counts = []
    for ban in ("A1", "A2", "A3"):
        desk = Desk(books, "WV", ban=ban, opened="2025-03-01")
        desk.row("deposits", received="2025-03-01", amount="300", monthly_estimate="500")
        desk.late("2025-04-15")
        desk.dispute("2025-04-01", "10", bill_date="2025-03-15")
        with CaptureQueriesContext(connection) as captured:
            assert len(queries.ageing_by_account(as_of=day("06-01"))) == len(counts) + 1
            list(attention.items(day("06-01")))
        counts.append(len(captured))
    assert len(set(counts)) == 1
