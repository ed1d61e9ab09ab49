"""Histories that mix several rules, worked out from the tariffs and played through `load` and `bill`."""

from decimal import Decimal

import pytest

from tests.books import total
from tests.receivables.desk import Desk, money


@pytest.mark.parametrize("entered", ["beforehand", "as it happens"])
@pytest.mark.parametrize(
    ("tariff", "late", "balance"),
    [
        # June: March's bill owes 6 + 6 + 3 and April's 7.50 twice, less the 12 billed.
        # July: with 150 never owed, March's owes 3.75 + 3.75 + 0.75 + 0.75 and April's 22.50, less 30.
        *((tariff, "6 6 18 1.50", "581.50") for tariff in ("MT", "UT", "WV")),
        # March's waits, and is then due on April 24: 3.75 + 0.75 + 0.75, with April's third 7.50.
        ("NY", "0 0 15 12.75", "577.75"),
        ("MD", "0 0 0 0", "550.00"),
    ],
)
def test_a_return_and_a_named_payment_during_a_dispute_that_is_partly_upheld(
    books, entered, tariff, late, balance
):
    desk = Desk(books, tariff)
    desk.charge("04-05", "500")
    desk.late("03-15")
    months = {
        "04-15": lambda: (desk.dispute("04-10", "400"), desk.pay("04-14", "600")),
        "05-15": lambda: desk.pay("05-10", "500", reference="P"),
        "06-15": lambda: (
            desk.pay("05-10", "500", reference="P", returned="06-01"),
            desk.pay("06-10", "200", bill_date="03-15"),
        ),
        "07-15": lambda: desk.dispute("04-10", "400", resolved="06-20", upheld="150"),
    }
    charged = []
    for bill_date, enter in months.items():
        enter()
        if entered == "as it happens" or bill_date == "07-15":
            charged += desk.late(bill_date)
    assert (charged, desk.invoice("07-15").balance) == (money(late), Decimal(balance))


@pytest.mark.parametrize(("tariff", "due", "late"), [("WV", "03-02", "0 0 9 0"), ("UT", "02-27", "0 15 0 0")])
def test_a_short_february_brings_the_due_date_forward_except_in_west_virginia(books, tariff, due, late):
    books.open_account("A1", tariff, bill_day=31, opened="2026-01-01")
    books.load("charges", "ban,reference,date,amount,description\nA1,1,2026-01-05,1000,Work")
    books.load("payments", "ban,reference,received,amount\nA1,1,2026-03-02,400\nA1,2,2026-03-03,600")
    bills = books.bill("2026-04-30")
    assert (bills[0]["due"], [total(bill, "late_charge") for bill in bills]) == (f"2026-{due}", money(late))


def test_a_sunday_moves_the_due_date_past_the_next_bill(books):
    desk = Desk(books, opened="02-01")  # February's bill is due on Monday, March 16
    desk.pay("03-16", "400")
    desk.pay("03-17", "100")
    assert desk.late("05-15") == money("0 0 9 7.50")


def test_new_york_catches_up_on_one_dispute_while_another_is_open(books):
    desk = Desk(books, "NY")
    desk.late("03-15")
    desk.dispute("04-01", "300", resolved="05-20", upheld="0")
    desk.dispute("05-25", "100", reference="D2")
    desk.pay("04-10", "700")
    assert desk.late("06-15") == money("0 0 6")  # May and June, on 200


def test_a_payment_that_is_returned_loses_new_yorks_ten_days(books):
    desk = Desk(books, "NY")
    desk.late("03-15")
    desk.dispute("04-01", "400", resolved="05-01", upheld="0")
    desk.pay("04-10", "600", returned="05-20")
    assert desk.late("06-15") == money("0 6 39")  # three months of 15, less 6


def test_a_negative_bill_pays_what_is_not_in_dispute_first(books):
    desk = Desk(books)
    desk.late("03-15")
    desk.dispute("04-01", "400")
    desk.pay("04-10", "600")
    desk.charge("04-05", "300")
    desk.charge("05-05", "-350")
    # On May 16 the 350 pays April's 300 and late 6, May's late 10.50, and 33.50 of the dispute.
    assert desk.late("06-15") == money("6 10.50 5.50")


def test_a_dispute_entered_months_late_gives_new_yorks_charges_back_as_a_payment(books):
    desk = Desk(books, "NY")
    desk.pay("04-10", "600")
    assert desk.late("05-15") == money("0 6 6")
    desk.dispute("04-01", "400")
    assert desk.late("07-15") == money("-12 0")
    desk.dispute("04-01", "400", resolved="07-20", upheld="0")
    assert desk.late("08-15") == money("24")  # the 12 paid the late charges, so 400 for May to August


def test_a_sheet_can_move_an_amount_between_two_disputes_of_one_bill(books):
    desk = Desk(books)
    desk.late("03-15")
    sheet = "ban,reference,bill_date,opened,amount\nA1,D1,2026-03-15,2026-04-01,{}\nA1,D2,2026-03-15,2026-04-02,{}"
    books.load("disputes", sheet.format(600, 400))
    assert "2 changed" in books.load("disputes", sheet.format(700, 300))


def test_a_sheet_upholds_a_large_amount_without_a_second_person(books):
    desk = Desk(books, charge="50000")
    desk.late("03-15")
    desk.dispute("04-01", "50000", resolved="04-15", upheld="50000")
    april = desk.bill("04-15")
    assert (april["adjustments"], april["total"], april["balance"]) == ("-50000.00", "0.00", "0.00")
