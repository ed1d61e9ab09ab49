from decimal import Decimal

import pytest
from django.core.management import CommandError

from tests.receivables.desk import Desk, day
from tollbook.core.errors import Refused
from tollbook.receivables import chores, operations, queries
from tollbook.receivables.deposit_returns import returnable
from tollbook.receivables.models import Adjustment, Cutoff, Deposit, Entry

# On $3,650, 1% a year is ten cents a day. The rates are made up.
RATES = "tariff,effective,percent\nNY,2026-01-01,2\nNY,2026-04-01,4"


def deposit(desk, received="03-01", amount="3650", **more):
    desk.row("deposits", received=received, amount=amount, **{"monthly_estimate": "2000"} | more)
    return Deposit.objects.latest("id")


def test_a_deposit_is_not_a_payment(books):
    desk = Desk(books)
    deposit(desk)
    assert desk.bill("04-15")["balance"] == "1015.00"
    assert queries.cash_deposits_held(as_of=day("04-15")) == 3650


@pytest.mark.parametrize(
    ("tariff", "row", "cause"),
    [
        ("NY", {"amount": "4000.01"}, r"2 months' charges: \$4,000.00"),
        ("NY", {"monthly_estimate": ""}, "Give a monthly estimate"),
        ("NY", {"form": "guarantee"}, "cash only"),
        ("MD", {}, "takes no deposits"),
    ],
)
def test_the_tariff_limits_deposits(books, tariff, row, cause):
    with pytest.raises(CommandError, match=cause):
        deposit(Desk(books, tariff), **row)


def test_actual_bills_set_the_cap_for_all_deposits_together(books):
    desk = Desk(books)
    desk.charge("04-05", "500")
    desk.bill("04-15")
    deposit(desk, "04-20", "1000", monthly_estimate="")
    with pytest.raises(CommandError, match=r"\$1,500.00, and \$1,000.00 is already held"):
        deposit(desk, "04-21", "500.01", monthly_estimate="")


def test_closing_credits_the_deposit_with_interest_at_dated_rates_and_the_excess_is_refunded(books):
    desk = Desk(books, "NY")
    books.load("deposit-rates", RATES)
    deposit(desk)
    desk.pay("04-01", "1000")
    desk.bill("04-15")
    for _ in range(2):
        chores.daily(day("05-02"))
    assert [entry.amount for entry in Entry.objects.filter(kind="interest")] == [Decimal("6.20"), 12]
    desk.charge("05-05", "100")
    operations.close_account(account=desk.account, day=day("05-11"))
    final = desk.bill("05-15")
    assert (final["adjustments"], final["balance"]) == ("-3672.20", "-3572.20")  # 31 days at 0.20, 40 at 0.40
    assert queries.closed_in_credit(as_of=day("05-20")) == {desk.account.pk: Decimal("-3572.20")}
    Adjustment(
        account=desk.account, kind="refund", date=day("05-20"), amount=Decimal("3572.20"), reason="Closed"
    ).store()
    assert desk.bill("06-15")["balance"] == "0.00"
    books.run("verify")


def test_interest_with_no_rate_is_held_until_there_is_one(books):
    desk = Desk(books, "NY", charge=None)
    held = deposit(desk)
    with pytest.raises(Refused, match="interest rate"):
        operations.release_deposit(deposit=held, day=day("03-11"), pay_out=True)
    operations.release_deposit(deposit=held, day=day("03-11"))
    first = desk.bill("03-15")
    assert (first["adjustments"], first["held"][0]["quantity"]) == ("-3650.00", "10")
    books.load("deposit-rates", RATES)
    april = desk.bill("04-15")
    assert (april["adjustments"], april["held"]) == ("-2.00", [])
    books.run("verify")


@pytest.mark.parametrize(
    ("tariff", "form", "credit"), [("UT", "cash", "-3650.00"), ("WV", "letter_of_credit", "0.00")]
)
def test_no_interest_in_utah_and_no_cash_in_a_letter_of_credit(books, tariff, form, credit):
    desk = Desk(books, tariff, charge=None)
    books.load("deposit-rates", f"tariff,effective,percent\n{tariff},2026-01-01,5")
    deposit(desk, form=form)
    operations.close_account(account=desk.account, day=day("03-10"))
    assert desk.bill("03-15")["adjustments"] == credit
    books.run("verify")


def test_a_deposit_paid_out_leaves_the_balance_alone(books):
    desk = Desk(books, "NY")
    books.load("deposit-rates", RATES)
    assert operations.release_deposit(deposit=deposit(desk), day=day("03-11"), pay_out=True).paid_out == 3652
    assert desk.bill("04-15")["balance"] == "1015.00"
    books.run("verify")


@pytest.mark.parametrize(
    ("tariff", "paid", "suspended", "must"),
    [
        ("NY", "2025-04-14", False, False),
        ("NY", "2025-04-15", False, None),
        ("WV", "2025-04-15", True, True),
        ("WV", None, False, True),
        ("WV", None, True, None),
    ],
)
def test_who_has_earned_a_deposit_back(books, tariff, paid, suspended, must):
    desk = Desk(books, tariff, opened="2025-03-01")
    deposit(desk, "2025-03-01")
    if paid:
        desk.pay(paid, "1015")
    desk.bill("2025-04-15")
    if suspended:
        Cutoff(account=desk.account, step="suspend", ground="non_payment", date=day("2025-09-01")).store()
    assert returnable(day("02-28")) == []
    assert [row.must for row in returnable(day("03-01"))] == ([] if must is None else [must])


def test_marylands_advance_payment_is_capped_and_credited_on_the_first_bill(books):
    desk = Desk(books, "MD")
    charges = {"received": "02-20", "one_time_charges": "500", "monthly_charges": "100"}
    with pytest.raises(CommandError, match=r"\$600.00"):
        desk.row("advance-payments", amount="600.01", **charges)
    desk.row("advance-payments", amount="600", **charges)
    first = desk.bill("03-15")
    assert (first["payments"], first["balance"]) == ("600.00", "400.00")
    with pytest.raises(CommandError, match="no advance payments"):
        Desk(books, "NY", ban="B2").row("advance-payments", amount="600", **charges)
