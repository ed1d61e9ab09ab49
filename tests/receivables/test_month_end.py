"""Bills' statuses, one check for several accounts, and closed months. Each first bill is of March 15."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import calls, total
from tests.console.staff import signed_in
from tests.receivables.desk import Desk, day
from tollbook.receivables import operations, queries
from tollbook.receivables.history import history
from tollbook.receivables.models import Adjustment, CheckBatch, Closing, Payment, Posting, Receipt, Role
from tollbook.receivables.models.ledger import sides
from tollbook.receivables.status import payment_card
from tollbook.reports.month_end import ROLL_FORWARD, TAXES, UNBILLED
from tollbook.reports.shapes import Scope

RECEIPTS = "customer,reference,received,amount,returned\nExample Long Distance,CHK-1,2026-04-20,{},{}"


@pytest.fixture
def desks(books):
    """A1 owes $1,000 from March and $200 from April. B2 owes $500 from March, of which $100 is in dispute."""
    first, second = Desk(books, "MD"), Desk(books, "MD", ban="B2", charge="500")
    first.charge("04-05", "200")
    books.bill("2026-04-15")
    second.dispute("03-20", "100")
    yield first, second
    books.run("verify")


def shares():
    return dict(Payment.objects.values_list("account__ban", "amount"))


def test_each_bill_says_how_it_stands(books, desks):
    first, second = desks
    second.pay("04-01", "400")
    Adjustment(account=first.account, kind="write_off", date=day("04-16"), amount=1000, reason="Gone").store()
    with time_machine.travel(datetime(2026, 4, 20, 16, tzinfo=UTC)):
        found = [(bill["ban"], bill["status"], bill["unpaid"]) for bill in books.json("invoices")]
    assert found == [
        ("A1", "written_off", "0.00"),
        ("B2", "disputed", "100.00"),
        ("A1", "open", "200.00"),
        ("B2", "paid", "0.00"),
    ]
    page = signed_in("viewer", "Viewer").get("/admin/invoices/invoice/?status=overdue").text
    assert re.findall(r">(2026-\d{6})<", page) == ["2026-000003"]


def test_the_payment_card_adds_up_to_what_is_unpaid(books):
    desk = Desk(books)
    desk.charge("04-05", "200")
    desk.bill("04-15")
    desk.dispute("04-16", "50", bill_date="04-15", resolved="04-17", upheld="50")
    desk.pay("04-20", "155", bill_date="04-15")
    april = history(desk.account, day("04-21")).allocate().standings[1]
    assert [amount for *_, amount in payment_card(april, Decimal(215))] == [215, -50, -150, -5]
    assert april.unpaid == 10


@pytest.mark.parametrize(
    ("amount", "split", "unapplied"),
    [
        (1300, {"A1": 1000, "B2": 300}, 0),
        (1650, {"A1": 1200, "B2": 450}, 0),
        (2000, {"A1": 1200, "B2": 500}, 300),
    ],
)
def test_one_check_pays_the_earliest_due_first_and_disputes_last(books, desks, amount, split, unapplied):
    books.load("receipts", RECEIPTS.format(amount, ""))
    assert (shares(), queries.unapplied_cash()) == (split, unapplied)
    assert "nothing changed" in books.load("receipts", RECEIPTS.format(amount, ""))
    books.load("receipts", RECEIPTS.format(amount, "2026-04-25"))
    assert [queries.balance(desk.account) for desk in desks] == [1200, 500]
    cash = Posting.objects.aggregate(**sides(Role.CASH))
    assert (queries.unapplied_cash(), cash["debits"] - cash["credits"]) == (0, 0)


def test_staff_change_the_proposed_split(desks):
    first, second = (desk.account for desk in desks)
    client, page = signed_in("clerk", "Receivables"), "/admin/receivables/receipt/add/"
    form = {"customer": first.customer_id, "reference": "CHK-1", "received": "2026-04-20", "amount": "$1,300"}
    shown = client.post(page, form).text
    assert 'value="300.00"' in shown and not Receipt.objects.exists()
    form["previewed"] = re.search(r'name="previewed" value="([^"]+)"', shown)[1]
    assert (
        "only $1,300.00"
        in client.post(page, form | {f"share_{first.pk}": 1200, f"share_{second.pk}": 500}).text
    )
    client.post(page, form | {f"share_{first.pk}": 700, f"share_{second.pk}": 500})
    assert (shares(), queries.unapplied_cash()) == ({"A1": 700, "B2": 500}, 100)
    client.post(
        f"/admin/receivables/receipt/{Receipt.objects.get().pk}/change-split/", {f"share_{first.pk}": 1300}
    )
    assert shares() == {"A1": 1300}
    Receipt.objects.get().delete()
    assert (shares(), queries.unapplied_cash()) == ({}, 0)


def test_checks_are_recorded_only_if_they_meet_the_control_total(desks):
    client, page = signed_in("clerk", "Receivables"), "/admin/receivables/checkbatch/add/"
    form = {"received": "2026-04-20", "form-TOTAL_FORMS": 10, "form-INITIAL_FORMS": 0}
    for row, (ban, amount) in enumerate([("a1", 1000), ("B2", 400)]):
        form |= {f"form-{row}-ban": ban, f"form-{row}-reference": f"C{row}", f"form-{row}-amount": amount}
    assert "$100.00 under the control total" in client.post(page, form | {"control_total": 1500}).text
    assert not Payment.objects.exists()
    client.post(page, form | {"control_total": 1400})
    assert (shares(), CheckBatch.objects.get().payments.count()) == ({"A1": 1000, "B2": 400}, 2)


def test_a_payment_moves_with_its_trail(books, desks):
    first, second = desks
    first.pay("04-20", "400")
    books.bill("2026-05-15")
    moved = operations.move_payment(payment=Payment.objects.get(), account=second.account, reason="Wrong BAN")
    assert [bill["payments"] for bill in books.bill("2026-06-15")] == ["-400.00", "400.00"]
    assert "Moved from A1" in moved.note


@pytest.mark.parametrize(
    ("received", "amount", "said"),
    [
        ("2099-01-01", "10", "has not come yet"),
        ("04-22", "300", "not entered twice"),
        ("04-22", "12000", "was owed"),
    ],
)
def test_a_likely_slip_brings_a_warning(books, desks, received, amount, said):
    desks[0].pay("04-20", "300")
    assert books.warnings == ""
    desks[0].pay(received, amount)
    assert said in books.warnings


def journal(books, month):
    return books.run("journal", "--from", f"2026-{month}-01", "--to", f"2026-{month}-30")


def test_what_is_entered_for_a_closed_day_posts_on_the_first_open_one(books):
    desk = Desk(books)
    desk.bill("04-15")
    books.run("close", "2026-04-30")
    april = journal(books, "04")
    desk.pay("04-10", "1000")
    assert journal(books, "04") == april
    assert re.search(r",2026-05-01,.*Payment.*,2026-04-10", journal(books, "05"))
    assert desk.late("05-15") == [-15]  # by its true date, it came in time
    assert "already closed through Apr 30" in books.run("close", "2026-03-31")
    with pytest.raises(CommandError, match="has not ended"):
        books.run("close", "2099-01-31")


def test_closing_lists_what_is_open_and_only_an_administrator_reopens(books):
    Desk(books)
    clerk = signed_in("clerk", "Receivables")
    assert "not yet issued" in clerk.post("/admin/receivables/closing/add/", {"through": "2026-03-31"}).text
    assert not Closing.objects.exists()
    books.run("close", "2026-03-31")
    assert "not yet issued: 1. A1" in books.warnings
    page = f"/admin/receivables/closing/{Closing.objects.get().pk}/reopen/"
    assert clerk.post(page, {"reason": "A bill was missed"}).status_code == 403
    signed_in("boss", "Administrator").post(page, {"reason": "A bill was missed"})
    books.bill("2026-03-15")
    assert "Bill 2026-000001" in journal(books, "03")


@settings(max_examples=6)
@given(
    steps=st.lists(
        st.tuples(
            st.sampled_from(["pay", "pay", "credit", "charge", "delete", "bill"]),
            st.integers(0, 75),
            st.integers(1, 900),
        ),
        min_size=6,
        max_size=10,
    )
)
def test_a_closed_journal_never_changes_and_the_reports_tie_to_it(books, steps):
    with books.scratch():
        desk, bills = Desk(books), iter(["04-15", "05-15", "06-15"] * 4)
        books.load("taxes", "tariff,tax,effective,percent,kind\nUT,Sales,2026-01-01,10,ixc")
        for n, (step, days, amount) in enumerate([("bill", 0, 0), *steps]):
            if n == 3:
                books.run("close", "2026-04-30")
                closed = journal(books, "03"), journal(books, "04")
            when = date(2026, 3, 1) + timedelta(days)
            if step in ("pay", "charge"):
                getattr(desk, step)(when.isoformat(), amount)
            elif step == "credit":
                Adjustment(account=desk.account, date=when, amount=amount, reason="Agreed").store()
            elif step == "delete":
                Payment.objects.filter(received__lte=when).delete()
            else:
                books.bill(day(next(bills) if n else "03-15"))
        assert (journal(books, "03"), journal(books, "04")) == closed
        start = 0
        for month, last in ((3, 31), (4, 30), (5, 31), (6, 30)):
            scope = Scope(start=date(2026, month, 1), end=date(2026, month, last))
            _, _, before, *moved, after = ROLL_FORWARD.build(scope).totals()
            within = Posting.objects.filter(entry__date__range=(scope.start, scope.end)).aggregate(
                **sides(Role.TAXES)
            )
            assert (before, before + sum(moved)) == (start, after)
            assert TAXES.build(scope).totals()[-1] == within["credits"] - within["debits"]
            start = after
        assert start == queries.balance(desk.account)


def test_unbilled_usage_stops_at_the_day_chosen_and_ties_to_the_preview(books):
    books.new_york(bill_day=15)
    books.ingest(calls(*(f"2026-{when},60000,O,TG1,2125550101" for when in ("03-10", "03-20", "04-10"))))
    books.bill("2026-03-15")
    march, april = (
        UNBILLED.build(Scope(start=day(end), end=day(end))).totals()[-2] for end in ("03-31", "04-15")
    )
    assert march == Decimal("11.60") + Decimal("6.28")  # 1,000 minutes at 0.011596 and at 0.006275
    assert april == total(books.bill("2026-04-15", "--preview")[0], "usage") > march
