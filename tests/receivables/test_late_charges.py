from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from tests.receivables.desk import Desk, day, money
from tollbook.receivables import operations, queries
from tollbook.receivables.models import Waiver


def test_each_late_bill_has_one_line_with_its_base_and_factor(books):
    desk = Desk(books)
    desk.charge("04-05", "200.00")
    lines = desk.bill("05-15")["lines"]
    assert [(x["quantity"], x["rate"], x["amount"]) for x in lines] == [
        ("1000", "0.015", "15.00"),
        ("200", "0.015", "3.00"),
    ]
    assert desk.invoice().number in lines[0]["description"]
    assert lines[0]["citation"] == "UT Tariff No. 4 §2.IV.A.2(b)"


def test_each_month_is_rounded_by_itself(books):
    # 1.5% of 100.30 is 1.5045, three times over 4.5135.
    assert Desk(books, charge="100.30").late("06-15") == money("0 1.50 1.50 1.50")


def test_the_first_month_is_measured_at_the_due_date_and_later_ones_at_the_bill_date(books):
    desk = Desk(books)
    desk.pay("04-15", "300")
    desk.pay("05-15", "500")
    assert desk.late("06-15") == money("0 15 3 3")


def test_a_due_date_past_the_next_bill_date_waits_for_the_bill_after(books):
    books.open_account("A1", "WV", bill_day=5, opened="2026-02-01")
    books.load("charges", "ban,reference,date,amount,description\nA1,1,2026-02-02,1000,Work")
    bills = books.bill("2026-04-05")
    assert bills[0]["due"] == "2026-03-06"
    assert [bill["total"] for bill in bills] == ["1000.00", "0.00", "15.00"]


def test_an_unnamed_payment_pays_late_charges_after_all_principal(books):
    desk = Desk(books)
    desk.charge("05-05", "500")
    desk.pay("05-20", "1500")  # 1,000 of March, then May's 500
    assert desk.late("06-15") == money("0 15 15 0")


def test_a_payment_that_names_a_bill_leaves_older_ones_unpaid(books):
    desk = Desk(books)
    desk.charge("04-05", "200")
    desk.pay("05-01", "315", bill_date="04-15")  # 200 and 15 to April, 100 to March
    assert desk.late("05-15") == money("0 15 13.50")


def test_named_payments_go_first_on_their_day(books):
    desk = Desk(books, "UT")
    desk.charge("04-05", "500")
    desk.late("04-15")
    desk.dispute("04-20", "400")
    desk.pay("05-01", "600")
    desk.pay("05-01", "600", bill_date="03-15")
    # The named 600 pays March's undisputed part. The other pays April's 500, the late 15, then 85 of the dispute.
    lines = desk.bill("05-15")["lines"]
    assert [line["quantity"] for line in lines] == ["315"]


def test_a_payment_on_the_bill_date_pays_that_bill_before_an_older_disputed_amount(books):
    desk = Desk(books)
    desk.late("03-15")
    desk.dispute("04-01", "400")
    desk.pay("04-10", "600")
    desk.charge("05-05", "500")
    desk.pay("05-15", "506")  # April's late 6, then May's 500
    assert desk.late("05-15") == money("6 6")


def test_a_payment_that_names_the_bill_of_its_own_day_needs_no_correction_later(books):
    desk = Desk(books)
    desk.charge("05-05", "500")
    desk.pay("05-15", "909", bill_date="05-15")  # 500, and 409 for March: the day's late charge comes after
    assert desk.late("06-15") == money("0 15 8.87 8.87")


def test_a_negative_bill_is_a_payment_on_the_next_day(books):
    desk = Desk(books)
    desk.charge("05-05", "-400")
    assert desk.late("06-15") == money("0 15 15 9")


def test_late_charges_given_back_come_off_the_bill_that_had_them(books):
    desk = Desk(books)
    desk.late("04-15")
    desk.pay("04-10", "900")
    # May gives back 13.50 and charges 1.50. The 100 of principal is still unpaid.
    assert desk.late("06-15") == money("-12 1.50")


def test_credit_waits_for_the_next_bill(books):
    desk = Desk(books)
    desk.pay("03-02", "1300")
    desk.charge("04-05", "500")
    assert desk.late("05-15") == money("0 0 3")


def test_a_return_counts_only_from_its_date_and_then_as_never_received(books):
    desk = Desk(books)
    desk.pay("04-10", "1000", returned="04-20")
    assert desk.bill("04-15")["balance"] == "0.00"
    may = desk.bill("05-15")
    assert (may["payments"], may["total"], may["balance"]) == ("-1000.00", "30.00", "1030.00")


def test_a_payment_dated_after_the_bill_date_is_not_on_it(books):
    desk = Desk(books)
    desk.pay("04-16", "1000")
    assert desk.bill("04-15")["payments"] == "0.00"
    assert desk.bill("05-15")["payments"] == "1000.00"


@pytest.mark.parametrize(
    ("changed", "payments", "late"),
    [
        ({"received": "04-10", "amount": "900"}, "-100.00", "3.00"),
        ({"received": "04-15", "amount": "1000"}, "0.00", "15.00"),
        ({"received": "05-20", "amount": "1000"}, "-1000.00", "30.00"),
    ],
)
def test_reloading_a_payment_with_other_values_corrects_the_next_bill(books, changed, payments, late):
    desk = Desk(books)
    desk.pay("04-10", "1000", reference="P")
    desk.late("04-15")
    row = f"A1,p,2026-{changed['received']},{changed['amount']}"
    books.load("payments", f"ban,reference,received,amount\n{row}", "--reason", "Mistyped")
    may = desk.bill("05-15")
    assert (may["payments"], may["total"]) == (payments, late)
    books.run("verify")


def test_funds_count_from_the_day_they_clear(books):
    desk = Desk(books)
    desk.pay("04-14", "1000", cleared="04-16")
    assert desk.late("05-15") == money("0 15 0")


def test_new_york_gives_back_what_it_charged_once_a_dispute_opens_and_catches_up_after(books):
    desk = Desk(books, "NY")
    assert desk.late("04-15") == money("0 15")
    desk.dispute("05-01", "400")
    assert desk.late("05-15") == money("3")  # 9 for May, less April's 6
    desk.dispute("05-01", "400", resolved="06-15", upheld="100")
    assert desk.late("06-15") == money("22.50")  # three months of 13.50, less 18


def test_a_dispute_and_its_outcome_wait_for_their_dates(books):
    desk = Desk(books, "NY")
    desk.late("03-15")
    desk.dispute("04-16", "400", resolved="05-16", upheld="400")
    assert desk.late("05-15") == money("15 3")
    june = desk.bill("06-15")
    assert (june["adjustments"], june["total"]) == ("-400.00", "9.00")


@pytest.mark.parametrize(
    ("opened", "rest_paid", "disputed_paid", "charged"),
    [
        ("04-14", "04-14", "04-24", "0"),
        ("04-14", "04-14", "04-25", "6"),
        ("04-15", "04-14", "04-24", "6"),
        ("04-14", "04-15", "04-24", "15"),
    ],
)
def test_new_yorks_ten_days_need_a_prompt_dispute_and_a_prompt_payment(
    books, opened, rest_paid, disputed_paid, charged
):
    desk = Desk(books, "NY")
    desk.late("03-15")
    desk.dispute(opened, "400", resolved="05-01", upheld="0")
    desk.pay(rest_paid, "600")
    desk.pay(disputed_paid, "400", bill_date="03-15")
    assert sum(desk.late("06-15")) == Decimal(charged)


def test_what_is_upheld_frees_the_money_that_had_paid_it(books):
    desk = Desk(books)
    desk.charge("04-05", "400")
    desk.pay("04-10", "1000")
    assert desk.late("05-15") == money("0 0 6")
    desk.dispute("05-20", "400", resolved="06-01", upheld="400")
    june = desk.bill("06-15")
    assert (june["total"], june["balance"]) == ("-6.00", "0.00")


def test_reopening_a_dispute_takes_its_credit_back(books):
    desk = Desk(books, "MD")
    desk.late("03-15")
    desk.dispute("04-01", "400", resolved="04-10", upheld="400")
    assert desk.bill("04-15")["balance"] == "600.00"
    desk.dispute("04-01", "400", resolved="", upheld="")
    assert desk.bill("05-15")["adjustments"] == "400.00"
    books.run("verify")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"amount": "600.01"}, r"not yet disputed: \$600.00"),
        ({"opened": "03-14"}, "before its bill's date"),
        ({"bill_date": "04-15", "opened": "04-20"}, "no bill dated Apr 15"),
        ({"bill_date": ""}, "names its bill"),
        ({"upheld": "10"}, "only when the dispute is resolved"),
        ({"resolved": "04-03", "upheld": "100.01"}, "No more can be upheld"),
        ({"resolved": "04-01"}, "resolved before it is opened"),
        ({"invoice": "2026-999999"}, "no bill “2026-999999”"),
    ],
)
def test_a_bad_dispute_is_refused_with_its_line(books, row, cause):
    desk = Desk(books)
    desk.late("03-15")
    desk.dispute("04-01", "400")
    with pytest.raises(CommandError, match=f"line 2: .*{cause}"):
        desk.dispute(**{"opened": "04-02", "amount": "100", "reference": "D2"} | row)


def test_what_was_not_upheld_can_be_disputed_again(books):
    desk = Desk(books)
    desk.late("03-15")
    desk.dispute("04-01", "1000", resolved="04-10", upheld="300")
    assert "1 added" in desk.dispute("04-11", "700", reference="D2")
    with pytest.raises(CommandError, match="not yet disputed"):
        desk.dispute("04-11", "700.01", reference="D2")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"amount": "0"}, "amount"),
        ({"amount": "1.005"}, "amount"),
        ({"bill_date": "03-16"}, "no bill dated"),
        ({"returned": "03-31"}, "returned before it is received"),
    ],
)
def test_a_bad_payment_is_refused_with_its_line(books, row, cause):
    with pytest.raises(CommandError, match=f"line 2: .*{cause}"):
        Desk(books).pay(**{"received": "04-01", "amount": "10"} | row)


def test_loading_again_changes_nothing(books):
    desk = Desk(books)
    number = desk.bill("03-15")["number"]
    for _ in range(2):
        said = desk.pay("04-01", "10", reference="P", invoice=number), desk.dispute("04-01", "5", upheld="")
    assert all("nothing changed" in text for text in said)


def test_a_delayed_bill_is_due_later_by_the_shortfall(books):
    desk = Desk(books)
    desk.pay("04-20", "1000")
    assert desk.late("04-15") == money("0 15")
    operations.extend_due_date(invoice=desk.invoice(), arrived=day("03-31"), proof="Postmark")
    assert queries.due_date(desk.invoice()) == day("04-20")  # 14 days instead of 20
    assert desk.late("05-15") == money("-15")


def test_west_virginia_extends_no_due_date(books):
    desk = Desk(books, "WV")
    desk.late("03-15")
    with pytest.raises(ValidationError, match="does not extend"):
        operations.extend_due_date(invoice=desk.invoice(), arrived=day("04-10"), proof="Postmark")


def test_a_waiver_stays_waived_whatever_is_learned_later(books):
    desk = Desk(books)
    desk.pay("04-01", "600", reference="P")
    assert desk.late("04-15") == money("0 6")
    Waiver(account=desk.account, bill_date=day("03-15"), through=day("04-15"), reason="Goodwill").store()
    desk.pay("04-01", "600", reference="P", returned="04-20")
    assert desk.late("05-15") == money("9")  # April's 6 comes back and is not raised; May is 15


def test_opening_balances_come_forward_and_bear_late_charges(books):
    desk = Desk(books, charge=None)
    desk.row(
        "opening-balances", reference="OLD-1", bill_date="01-15", due="02-13", amount="200", late_charges="3"
    )
    desk.row("opening-balances", reference="OLD-2", bill_date="02-15", due="03-13", amount="100")
    desk.pay("03-10", "50", invoice="old-1")
    first = desk.bill("03-15")
    assert [first[name] for name in ("previous_balance", "total", "balance")] == ["303.00", "3.75", "256.75"]
    desk.row("opening-balances", reference="OLD-2", bill_date="02-15", due="03-13", amount="0")
    books.run("verify")
    april = desk.bill("04-15")
    assert (april["adjustments"], april["total"]) == ("-100.00", "0.75")  # 2.25, less OLD-2's 1.50
