"""Every tax here is made up."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from tollbook.accounts.second_person import NeedsSecondPerson
from tollbook.core import actor
from tollbook.orders import operations
from tollbook.orders.models import BnaOrder, OneTimeCharge


def charges(desk, *rows):
    return desk.load(
        "charges", "ban,reference,date,element,quantity,amount,description", *(f"A1,{row}" for row in rows)
    )


def taxes(desk, *rows):
    return desk.load(
        "taxes", "tariff,tax,effective,percent,per_line,element,lines", *(f"WV,{row}" for row in rows)
    )


def test_credits_and_corrections(desk):
    desk.open("UT")
    charges(
        desk, "1,2026-03-05,pic_manual,3,,", "2,2026-03-05,pic_manual,-1,,", "3,2026-03-31,,,-4.25,Goodwill"
    )
    assert desk.totals("2026-03-31", "one_time") == ["6.75"]
    assert "1 changed" in charges(desk, "1,2026-03-05,misc_order,1,,")
    assert desk.totals("2026-04-30", "one_time") == ["6.75", "33.50"]


def test_an_unpriced_charge_is_held_until_it_is_priced(desk):
    charges(desk.open("MD"), "1,2026-03-05,pic_manual,3,,")
    assert "held until" in desk.books.warnings
    assert desk.bills("2026-03-31")["03-31"]["held"][0]["quantity"] == "3"
    desk.rates("MD,,pic_manual,2,2026-01-01")
    assert desk.totals("2026-04-30") == ["0.00", "6.00"]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1,2026-03-05,pic_manual,1,5.00,Both", "either an element"),
        ("1,2026-03-05,,,,", "either an element"),
        ("1,2026-03-05,pic_manual,,,", "needs its quantity"),
        ("1,2026-03-05,,,5.00,", "needs its description"),
        ("1,2026-03-05,,,5.001,Too fine", "2 decimal places"),
        ("1,2026-03-05,local_switching,1,,", "not a one-time charge"),
        ("1,2026-03-05,access_order,1,,", "end office is required"),
    ],
)
def test_refusals(desk, row, reason):
    with pytest.raises(CommandError, match=reason):
        charges(desk.open("NY"), row)


def test_a_large_credit_or_a_large_removal_needs_a_second_person(desk):
    charges(desk.open("NY"), "1,2026-03-05,bna_setup,1,,")
    credit = OneTimeCharge(
        account=desk.account(), reference="2", date=date(2026, 3, 5), amount=-1001, description="Goodwill"
    )
    with actor.acting(signed_in=True):
        with pytest.raises(NeedsSecondPerson):
            operations.save_charge(charge=credit)
        with pytest.raises(NeedsSecondPerson):
            operations.delete_charge(charge=OneTimeCharge.objects.get())


def test_withdrawing_bnas_set_up_charge_needs_a_second_person(desk):
    values = {"account": desk.open("NY").account(), "basis": "manual", "recipient": "Billing desk"}
    first, revision = (BnaOrder.objects.create(**values, date=date(2026, 3, day)) for day in (2, 20))
    with actor.acting(name="clerk", signed_in=True):
        revision.delete()
        with pytest.raises(NeedsSecondPerson) as stop:
            first.delete()
    assert stop.value.amount == Decimal("1595.55")  # New York's set-up charge
    assert BnaOrder.objects.get() == first


def test_bna_is_set_up_once_a_basis_and_split_by_the_report_in_force(desk):
    desk.open("NY").rates("FCC,,bna_setup,1000,2026-01-01", "FCC,,bna_manual,1,2026-01-01")
    for day, percent, cancelled in ((2, 20, None), (20, 50, date(2026, 3, 30))):
        BnaOrder(
            account=desk.account(),
            basis="manual",
            date=date(2026, 3, day),
            interstate_percent=percent,
            recipient="Billing desk",
            cancelled=cancelled,
        ).store()
    charges(
        desk,
        "1,2026-03-10,bna_manual,100,,",
        "2,2026-03-25,bna_manual,100,,",
        "3,2026-03-25,bna_mechanized,100,,",
    )
    desk.load(
        "charges",
        "ban,reference,date,element,quantity,known_intrastate",
        "A1,4,2026-03-25,bna_manual,100,yes",
    )
    assert desk.totals("2026-03-31", "one_time bna_setup") == ["1476.44"]  # 80% × 1,595.55 + 20% × 1,000
    assert desk.totals("2026-03-31", "one_time bna_manual * intrastate") == [
        "110.40"
    ]  # (80 + 50 + 100) × 0.48
    assert desk.totals("2026-03-31", "one_time bna_manual * interstate") == ["70.00"]
    assert desk.totals("2026-03-31", "one_time bna_mechanized") == ["2.00"]


@pytest.fixture
def retail(desk):
    desk.open("WV", kind="end_user").services(
        "P,A1,pri_voice_data,1,2026-03-01,", "D,A1,did_block,2,2026-03-01,"
    )
    return desk


def test_a_percentage_is_dated_and_spares_carriers(retail):
    retail.open("WV", "IXC").services("X,IXC,did_block,1,2026-03-01,")
    taxes(retail, "Sales,2026-01-01,6,,,", "Sales,2026-04-01,7,,,")
    charges(retail, "1,2026-03-05,,,100,Wiring")
    assert retail.totals("2026-03-31", "tax") == ["94.66"]  # 6% × 782 + 7% × 682
    assert retail.totals("2026-03-31", "tax", "IXC") == ["0.00"]


def test_credits_give_back_their_tax_at_the_rate_that_was_charged(retail):
    taxes(retail, "Sales,2026-01-01,6,,,", "Sales,2026-04-05,8,,,", "911,2026-01-01,,1.50,pri_voice_data,23")
    assert retail.totals("2026-03-31", "tax") == ["150.84"]  # twice 6% × 682 + 23 × 1.50
    retail.outages("P,2026-04-10 00:00,2026-04-12 00:00")
    # May's 8% × 682 + 34.50, less 6% × 45.00 and 2/30 × 34.50.
    assert retail.totals("2026-04-30", "tax")[1] == "84.06"


def test_an_exemption_entered_late_is_given_back(retail):
    taxes(retail, "Sales,2026-01-01,6,,,", "911,2026-01-01,,1,did_block,")
    retail.bills("2026-03-31")
    retail.load("tax-exemptions", "ban,tax,starts,ends", "A1,sales,2026-04-01,2026-05-31")
    assert retail.totals("2026-05-31", "tax") == ["85.84", "-38.92", "42.92"]
