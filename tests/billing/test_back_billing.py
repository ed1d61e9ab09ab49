"""New York's limit is 24 months: a bill of 2026-03-31 reaches back to 2024-03-31."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from tests.books import calls, quantities, total
from tollbook.accounts.models import Account
from tollbook.billing import old_usage
from tollbook.core.errors import Refused
from tollbook.invoices.models import Line

PERIOD_END = date(2024, 3, 31)
FCC = "tariff,element,rate,effective\nFCC,local_switching,{},2020-01-01"


@pytest.fixture
def old(books):
    books.new_york(opened="2024-03-01")
    return books


def minutes(day, count, direction="O"):
    return f"2024-03-{day},{count * 60},{direction},TG1,2125550111"


def decide(outcome):
    old_usage.decide(account=Account.objects.get(), period_end=PERIOD_END, outcome=outcome, reason="Agreed")


def test_calls_that_arrive_past_the_limit_are_held_to_the_day_and_billed_once_released(old):
    old.ingest(calls(minutes(30, 7)))
    old.bill("2026-02-28")
    old.ingest(calls(minutes(30, 100), minutes(31, 20)))
    [bill] = old.bill("2026-03-31")
    assert quantities(bill, "local_switching") == {"intrastate": 20}
    assert [held["quantity"] for held in bill["held"]] == ["100"]
    line = Line.objects.filter(element="local_switching").last()
    reach = [selection.days for selection in line.invoice.rated_periods.get().selections(line)]
    assert reach == [(date(2024, 3, 30), PERIOD_END), (PERIOD_END,)]

    assert old.bill("2026-04-30")[0]["held"] == bill["held"]
    decide("release")
    with pytest.raises(Refused, match="already decided"):
        decide("write_off")
    released, after = old.bill("2026-06-30")
    assert (quantities(released, "local_switching"), released["held"]) == ({"intrastate": 100}, [])
    assert total(after, "usage") == 0


def test_written_off_calls_are_never_billed_and_later_ones_are_held_afresh(old):
    old.bill("2026-03-31")
    old.ingest(calls(minutes(10, 100)))
    old.bill("2026-04-30")
    decide("write_off")
    [bill] = old.bill("2026-05-31")
    assert (bill["lines"], bill["held"]) == ([], [])
    old.ingest(calls(minutes(11, 5)))
    assert [held["quantity"] for held in old.bill("2026-06-30")[0]["held"]] == ["5"]


@pytest.mark.parametrize(("outcome", "billed"), [("release", "1.00"), ("write_off", "0")])
def test_a_price_entered_past_the_limit_waits_for_staff(old, outcome, billed):
    old.ingest(calls(minutes(10, 100, "T")))
    old.bill("2026-02-28")
    old.load("rates", FCC.format("0.01"))
    [bill] = old.bill("2026-03-31")
    assert (bill["total"], "$1.00 more" in bill["held"][0]["reason"]) == ("0.00", True)
    decide(outcome)
    [bill] = old.bill("2026-04-30")
    assert (total(bill, "usage"), bill["held"]) == (Decimal(billed), [])


def test_a_credit_has_no_limit(old):
    old.load("rates", FCC.format("0.01"))
    old.ingest(calls(minutes(10, 100, "T")))
    old.bill("2026-04-30")
    old.load("rates", FCC.format("0.004"), "--reason", "Misprint")
    assert total(old.bill("2026-05-31")[0], "usage") == Decimal("-0.60")


def test_staff_see_what_old_usage_is_worth_and_decide_it(old, admin_client):
    old.bill("2026-03-31")
    old.ingest(calls(minutes(10, 100)))
    old.bill("2026-04-30")
    page = reverse("admin:billing_decide", args=[Account.objects.get().pk, PERIOD_END])
    assert page in admin_client.get(reverse("admin:billing_held")).text
    assert "would bill $1.79" in admin_client.get(page).text
    assert "Decided" in admin_client.post(page, {"outcome": "release", "reason": "Agreed"}, follow=True).text
    assert old.bill("2026-05-31")[0]["total"] == "1.79"
