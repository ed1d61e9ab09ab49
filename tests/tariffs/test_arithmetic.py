from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from tollbook.core.money import cents, dollars, price
from tollbook.tariffs.calendar import Cycle, due_date, is_business_day
from tollbook.tariffs.mileage import Place, miles
from tollbook.tariffs.pricing import Price, PriceList, Situation
from tollbook.tariffs.terms import Terms


@pytest.mark.parametrize(
    ("value", "expected"),
    [(Decimal("6.275"), "6.28"), (Decimal("-0.125"), "-0.13"), (Fraction(1, 3), "0.33")],
)
def test_cents_round_half_up(value, expected):
    assert str(cents(value)) == expected


def test_rates_are_written_in_full_and_amounts_to_the_cent():
    assert (price(Decimal("0.0012345")), price(Decimal(300)), dollars(Decimal("-1234.5"))) == (
        "$0.0012345",
        "$300.00",
        "-$1,234.50",
    )


@pytest.mark.parametrize(
    ("dv", "dh", "expected"), [(29, 22, 12), (24, 7, 8), (24, 9, 9), (30, 10, 10), (1, 0, 1), (0, 0, 0)]
)
def test_miles_round_up_twice(dv, dh, expected):
    assert miles(Place("ALBYNYXADS0", 5000, 2000), Place("TROYNYXA01T", 5000 + dv, 2000 - dh)) == expected


def test_one_building_is_no_miles_whatever_its_coordinates():
    assert miles(Place("ALBYNYXADS0", 5000, 2000), Place("ALBYNYXA01T", 5100, 2000)) == 0


def test_the_eight_holidays_fall_on_their_observed_dates():
    year = [date.fromordinal(n) for n in range(date(2027, 1, 1).toordinal(), date(2028, 1, 1).toordinal())]
    off = [f"{day:%m-%d}" for day in year if day.weekday() < 5 and not is_business_day(day, Terms())]
    # The last is New Year's Day of 2028, a Saturday.
    assert off == ["01-01", "02-15", "05-31", "07-05", "09-06", "10-11", "11-25", "12-24", "12-31"]


@pytest.mark.parametrize(
    ("billed", "following", "due"),
    [
        ("2026-04-25", "2026-05-25", "2026-05-26"),  # Memorial Day, a Monday: forward
        ("2026-04-24", "2026-05-24", "2026-05-26"),  # the Sunday before it
        ("2026-10-26", "2026-11-26", "2026-11-25"),  # 30 days comes first
        ("2026-11-25", "2026-12-25", "2026-12-24"),  # Christmas, a Friday: back
        ("2026-02-10", "2026-03-10", "2026-03-10"),  # the next bill comes first
    ],
)
def test_due_dates(billed, following, due):
    assert str(due_date(date.fromisoformat(billed), date.fromisoformat(following), Terms())) == due


def test_periods_follow_the_bill_day_through_short_months():
    periods = Cycle(date(2028, 1, 30), 30).periods(through=date(2028, 3, 30))
    assert [(f"{p.start:%m-%d}", f"{p.end:%m-%d}", p.whole) for p in periods] == [
        ("01-30", "01-30", False),
        ("01-31", "02-29", True),
        ("03-01", "03-30", True),
    ]


def test_the_most_specific_rate_wins_and_then_the_latest():
    rows = [
        {"ban": "B", "ends": date(2026, 1, 31)},
        {"area": "x", "effective": date(2026, 3, 1)},
        {"area": "x"},
        {"state": "NY", "traffic": "8yy", "direction": "originating", "effective": date(2026, 2, 1)},
        {"area": "y", "state": "NY"},
    ]
    prices = PriceList(Price(id=n, element="e", rate=Decimal(1), **row) for n, row in enumerate(rows))
    situation = Situation(ban="B", area="x", state="NY", traffic="8yy", direction="originating")
    assert [prices.find("e", date(2026, month, 1), situation).id for month in (1, 2, 3)] == [0, 2, 1]
