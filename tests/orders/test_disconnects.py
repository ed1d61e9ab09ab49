"""Parts of a quantity, days that another system billed, and the minimum period. A PRI is $675 a month."""

from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError

from tests.books import total
from tollbook.orders.models import Service

SERVICES = "service,ban,element,quantity,starts,ends,billed_through\n"
DISCONNECTS = "service,ends,quantity\n"


@pytest.fixture
def clinic(books):
    books.open_account("WV1", "WV", kind="end_user")
    return books


def charged(bills, kind):
    return sum(total(bill, kind) for bill in bills)


def test_a_part_that_ends_within_a_period_is_prorated_and_owes_its_own_minimum(clinic):
    clinic.load("services", f"{SERVICES}PRI,WV1,pri_voice_data,3,2026-03-01,,")
    bills = clinic.bill("2026-03-31")
    clinic.load("disconnects", f"{DISCONNECTS}PRI,2026-04-15,1")
    assert clinic.warnings == ""
    bills += clinic.bill("2026-04-30")
    assert charged(bills, "recurring") == 675 * (3 + Decimal("2.5") + 2)
    assert charged(bills, "minimum_period") == 675 * Decimal("10.5")
    assert [row["amount"] for row in bills[1]["reductions"]] == ["337.50"]


def test_the_last_part_ends_the_service_and_loading_again_changes_nothing(clinic):
    services = f"{SERVICES}PRI,WV1,pri_voice_data,3,2026-03-01,,"
    parts = f"{DISCONNECTS}PRI,2026-06-30,2\nPRI,2026-04-30,1"
    clinic.load("services", services)
    clinic.load("disconnects", parts)
    assert str(Service.objects.get().ends) == "2026-06-30"
    assert "nothing changed" in clinic.load("disconnects", parts)
    assert "nothing changed" in clinic.load("services", services)
    bills = clinic.bill("2026-07-31")
    assert charged(bills, "recurring") + charged(bills, "minimum_period") == 3 * 12 * 675
    clinic.load("disconnects", f"{DISCONNECTS}PRI,2026-06-30,1")
    assert Service.objects.get().ends is None


def test_no_more_can_be_disconnected_than_is_left(clinic):
    clinic.load("services", f"{SERVICES}PRI,WV1,pri_voice_data,3,2026-03-01,,")
    with pytest.raises(CommandError, match="Only 1 of PRI is left"):
        clinic.load("disconnects", f"{DISCONNECTS}PRI,2026-04-30,2\nPRI,2026-05-31,2")


def test_days_that_another_system_billed_count_toward_the_minimum(clinic):
    clinic.load("services", f"{SERVICES}PRI,WV1,pri_voice_data,1,2026-01-15,2026-03-31,")
    assert "billed_through" in clinic.warnings
    clinic.load("services", f"{SERVICES}PRI,WV1,pri_voice_data,1,2026-01-15,2026-03-31,2026-03-15")
    bills = clinic.bill("2026-03-31")
    assert charged(bills, "recurring") == 360  # 16 days
    assert charged(bills, "minimum_period") == (12 - 2) * 675 - 360  # after 60 days elsewhere


@pytest.mark.parametrize(("ends", "owed"), [("2027-02-28", 0), ("2027-01-31", 675)])
def test_months_already_served_are_not_repriced(clinic, ends, owed):
    clinic.load(
        "rates", "tariff,element,rate,effective,ends,ban\nWV,pri_voice_data,400,2026-03-01,2026-12-31,WV1"
    )
    clinic.load("services", f"{SERVICES}PRI,WV1,pri_voice_data,1,2026-03-01,{ends},")
    with time_machine.travel("2027-03-05"):
        assert charged(clinic.bill("2027-02-28"), "minimum_period") == owed


def test_maryland_has_no_cap_on_an_outage_credit(books):
    books.open_account("MD1", "MD")
    books.load("services", f"{SERVICES}PORT,MD1,tandem_port,1,2026-03-01,,")
    books.load("outages", "service,start,end,credit\nPORT,2026-04-01 00:00,2026-06-30 23:59,900")
    assert charged(books.bill("2026-06-30"), "outage_credit") == -900


def test_every_monthly_element_has_an_interstate_twin(books):
    books.load("rates", "tariff,element,rate,effective\nFCC,tandem_port_single,12.50,2026-01-01")
    assert "1 added" in books.load("rates", "tariff,element,rate,effective\nFCC,did_block,5,2026-01-01")
