"""A correction belongs to the bill that it corrects. The first bill is $1,000, of March 15, due on April 14."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from tests.books import total
from tests.receivables.desk import Desk, day, money
from tollbook.receivables import operations, queries
from tollbook.receivables.models import Adjustment, Dispute, Payment, Role
from tollbook.receivables.models.ledger import Posting, sides


def correct(desk, amount, reference="R1", when="03-05"):
    desk.row("charges", reference=reference, date=when, amount=amount, description="Special construction")


def adjust(desk, kind, when, amount, bill="03-15", **more):
    values = {"kind": kind, "date": day(when), "amount": Decimal(amount), "bill_date": bill and day(bill)}
    return Adjustment(account=desk.account, reason="Agreed", **values, **more).store()


def balance(desk, through):
    bill = desk.bill(through)
    desk.books.run("verify")
    return Decimal(bill["balance"])


def bad_debt():
    sums = Posting.objects.aggregate(**sides(Role.BAD_DEBT))
    return sums["debits"] - sums["credits"]


@pytest.fixture
def desk(books):
    desk = Desk(books, "MD")  # no late charges, so that the credits stand alone
    desk.bill("03-15")
    return desk


def test_the_bill_says_which_earlier_bill_is_reduced_and_why(desk):
    correct(desk, "700")
    bill = desk.bill("04-15")
    assert [(row["bill"], row["amount"]) for row in bill["reductions"]] == [("2026-000001", "300.00")]
    assert "amount from 1000.00 to 700.00" in desk.books.run("explain", bill["number"], 1)
    assert queries.ageing(desk.account, as_of=day("04-16")).overdue == 700


@pytest.mark.parametrize(
    ("upheld", "separate", "owed"), [(200, "no", 700), (400, "no", 600), (200, "yes", 500)]
)
def test_the_customer_gets_the_greater_of_upheld_and_corrected(desk, upheld, separate, owed):
    desk.dispute("03-20", "400", resolved="03-25", upheld=upheld, separate=separate)
    correct(desk, "700")
    assert balance(desk, "04-15") == owed
    assert ("names no lines" in str(desk.invoice("04-15").cautions)) == (separate == "no")


def test_a_dispute_upheld_after_the_correction_credits_only_the_rest(desk):
    desk.dispute("03-20", "400")
    correct(desk, "700")
    desk.bill("04-15")
    assert queries.ageing(desk.account, as_of=day("04-16")).disputed == 100
    desk.dispute("03-20", "400", resolved="04-20", upheld="400")
    assert balance(desk, "05-15") == 600


@pytest.mark.parametrize(("separate", "owed"), [(False, 700), (True, 450)])
def test_a_credit_memo_that_names_the_bill_counts_as_upheld(desk, separate, owed):
    adjust(desk, "credit", "03-20", "250", separate=separate)
    correct(desk, "700")
    assert balance(desk, "04-15") == owed


def test_a_dispute_of_other_lines_is_left_alone(books):
    desk = Desk(books, "MD")
    desk.charge("03-06", "200")
    desk.bill("03-15")
    other = desk.invoice().lines.get(amount=200)
    dispute = operations.open_dispute(
        account=desk.account, bill_date=day("03-15"), reference="D1", opened=day("03-20"), lines=[other]
    )
    operations.resolve_dispute(dispute=dispute, day=day("03-25"), upheld=Decimal(200))
    correct(desk, "700")
    assert balance(desk, "04-15") == 700


def test_only_what_is_left_of_a_bill_can_be_disputed(desk):
    correct(desk, "700")
    desk.charge("04-05", "500")
    desk.bill("04-15")
    with pytest.raises(CommandError, match=r"not yet disputed: \$700.00"):
        desk.dispute("04-20", "701")
    desk.dispute("04-20", "500", bill_date="04-15")  # all of its own, though it prints $200
    assert Dispute.objects.get().amount == 500


def test_an_increase_is_never_late_in_retrospect(books):
    desk = Desk(books)
    desk.bill("03-15")
    desk.pay("04-01", "1000")
    correct(desk, "1400")
    assert desk.late("05-15") == money("0 6.00")  # 1.5% of $400, once April's bill is due


def test_a_correction_reverses_the_write_off_of_its_bill_and_no_other(desk):
    desk.charge("04-05", "500")
    desk.bill("04-15")
    adjust(desk, "write_off", "04-20", "1000")
    correct(desk, "700")
    assert balance(desk, "05-15") == 500
    assert bad_debt() == 700


def test_a_write_off_entered_after_the_correction_stands(desk):
    correct(desk, "700")
    desk.bill("04-15")
    adjust(desk, "write_off", "04-15", "700")
    assert (balance(desk, "05-15"), bad_debt()) == (0, 700)


def test_a_payment_for_a_bill_written_off_is_a_recovery_until_it_is_returned(desk):
    adjust(desk, "write_off", "03-20", "1000")
    desk.charge("04-05", "500")
    desk.bill("04-15")
    desk.pay("04-20", "300", bill_date="03-15")
    assert (balance(desk, "05-15"), bad_debt()) == (500, 700)
    operations.return_payment(payment=Payment.objects.get(), day=day("05-20"))
    assert (balance(desk, "06-15"), bad_debt()) == (500, 1000)


def test_a_late_charge_shows_what_is_behind_it_and_why_it_is_given_back(books):
    desk = Desk(books)
    desk.bill("03-15")
    desk.pay("04-01", "600")
    desk.dispute("04-02", "100")
    desk.bill("04-15")
    correct(desk, "600")
    bill = desk.bill("05-15")
    assert total(bill, "late_charge") == Decimal("-6.00")
    first, second = (
        books.run("explain", "2026-000002"),
        " ".join(books.run("explain", bill["number"]).split()),
    )
    assert "Dispute D1" in first and "$600.00 of it was paid" in first
    assert "corrected it by $400.00" in second and "no late charge is owed" in second


def test_the_tax_on_a_corrected_charge_is_reduced_though_a_new_charge_adds_more(books):
    desk = Desk(books, "MD")
    books.load("taxes", "tariff,tax,effective,percent,kind\nMD,Sales,2026-01-01,10,ixc")
    desk.bill("03-15")
    correct(desk, "700")
    desk.charge("03-06", "900")
    bill = desk.bill("04-15")
    assert total(bill, "tax") == 60
    assert {row["kind"]: row["amount"] for row in bill["reductions"]} == {
        "one_time": "300.00",
        "tax": "30.00",
    }


def test_a_second_payment_under_a_standing_reference_is_refused(desk):
    desk.pay("04-01", "600", reference="ACH")
    desk.bill("04-15")
    with pytest.raises(CommandError, match=r"\$600.00 received on Apr 1, 2026.*\$400.00 on May 1, 2026"):
        desk.pay("05-01", "400", reference="ACH")
    desk.pay("04-02", "650", reference="ACH")
    assert "amount from 600.00 to 650.00" in desk.books.warnings
    desk.books.load(
        "payments", "ban,reference,received,amount\nA1,ACH,2026-05-01,650", "--reason", "Misdated"
    )
    assert Payment.objects.get().received == day("05-01")


def test_a_reference_is_the_same_without_its_leading_zeros(desk):
    desk.pay("04-01", "600", reference="00123")
    desk.pay("04-01", "600", reference="123")
    assert Payment.objects.count() == 1
