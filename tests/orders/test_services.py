from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import total
from tollbook.accounts.models import Account, TrunkGroup
from tollbook.core.errors import Refused
from tollbook.orders import operations, queries
from tollbook.orders.models import Assignment, SpecialConstruction


@pytest.mark.parametrize(
    ("opened", "starts", "ends", "recurring", "minimum"),
    [
        ("2026-03-01", "2026-03-02", "2026-03-31", 600, 0),  # 30 days of 31
        ("2026-02-01", "2026-02-01", "2026-02-28", 600, 0),  # a whole short period
        ("2026-02-02", "2026-02-02", "2026-02-28", 540, 60),  # a first period that is not whole
        ("2026-03-01", "2026-03-25", "2026-04-03", 200, 400),
        ("2026-03-01", "2026-02-19", "2026-03-05", 100, 300),  # ten days were another system's
        ("2026-03-01", "2025-06-01", "2026-03-05", 100, 0),
        ("2026-03-01", "2026-02-01", "2026-02-10", 0, 0),
    ],
)
def test_proration_and_minimum(desk, opened, starts, ends, recurring, minimum):
    bills = desk.facility(opened=opened, starts=starts, ends=ends).bills("2026-05-31").values()
    assert sum(total(bill, "recurring") for bill in bills) == recurring
    assert sum(total(bill, "minimum_period") for bill in bills) == minimum


def test_a_period_takes_the_rate_of_the_services_first_day_in_it(desk):
    desk.facility(starts="2026-03-17")
    desk.rates("NY,A1,facility,300,2026-03-10", "NY,A1,facility,900,2026-04-02")
    assert desk.totals("2026-04-30", "recurring") == ["450.00", "900.00"]


def test_the_minimum_waits_for_the_bill_that_reaches_the_end_and_takes_the_latest_rate(desk):
    desk.open("WV", kind="end_user").rates("WV,,pri_data_24b,700,2026-05-01")
    desk.services("P,A1,pri_data_24b,1,2026-03-01,2026-05-15")
    # 12 × 700 − (700 + 700 + 350)
    assert desk.totals("2026-05-31", "minimum_period") == ["0.00", "6650.00", "0.00"]


def test_a_service_with_no_price_is_held_with_its_minimum_and_credits(desk):
    desk.open("NY").services("F1,A1,facility,1,2026-03-11,2026-03-20")
    desk.outages("F1,2026-03-12 00:00,2026-03-12 09:00")
    bill = desk.bills("2026-03-31")["03-31"]
    assert (bill["lines"], len(bill["held"])) == ([], 3)
    desk.rates("NY,A1,facility,300,2026-01-01")
    bill = desk.bills("2026-04-30")["04-30"]
    assert (bill["total"], bill["held"]) == ("290.00", [])


def test_a_trunk_groups_piu_splits_the_charge_and_holds_the_unpriced_share(desk):
    desk.open("MD").load("offices", "clli,state,v,h", "BLTMMDXADS0,MD,5510,1575")
    desk.load("trunk-groups", "trunk_group,ban,service,end_office", "TG,A1,direct,BLTMMDXADS0")
    desk.load(
        "factors",
        "kind,percent,ban,trunk_group,effective",
        "piu,90,A1,,2026-03-01",
        "piu,30,A1,TG,2026-03-01",
    )
    desk.load(
        "services", "service,ban,element,quantity,starts,trunk_group", "P,A1,tandem_port,2,2026-03-01,TG"
    )
    bill = desk.bills("2026-03-31")["03-31"]
    assert (bill["total"], len(bill["held"])) == ("840.00", 2)
    desk.rates("FCC,,tandem_port,100,2026-01-01")
    assert desk.totals("2026-04-30", "recurring * * interstate") == ["0.00", "180.00"]


def test_a_closed_account_pays_nothing_past_its_last_day(desk):
    desk.facility().bills("2026-03-31")
    Account.objects.update(closed=date(2026, 4, 10))
    assert desk.totals("2026-06-30", "recurring")[:2] == ["1200.00", "-400.00"]
    assert desk.by_element("2026-06-30") == {"facility": 800}


@pytest.mark.any_database
@settings(max_examples=15)
@given(
    kind=st.sampled_from([("UT", "facility"), ("MD", "tandem_port"), ("WV", "pri_voice_data")]),
    bill_day=st.sampled_from([1, 15, 30, 31]),
    start=st.integers(-20, 45),
    length=st.integers(0, 70),
    entered=st.integers(0, 150),
)
def test_the_total_does_not_depend_on_when_the_end_was_entered(desk, kind, bill_day, start, length, entered):
    (tariff, element), opened = kind, date(2026, 1, 20)
    starts = opened + timedelta(start)
    row = f"S,A1,{element},3,{starts},"

    def billed(late):
        with desk.books.scratch():
            desk.open(tariff, bill_day=bill_day, opened=opened)
            desk.rates(f"{tariff},A1,{element},333.33,2025-01-01", f"{tariff},A1,{element},401.01,2026-03-05")
            if late:
                desk.services(row)
                desk.books.bill(opened + timedelta(entered))
            desk.services(f"{row}{starts + timedelta(length)}")
            desk.books.bill("2026-07-31")
            bills = desk.books.json("invoices")
            return [sum(total(bill, kind) for bill in bills) for kind in ("recurring", "minimum_period")]

    on_time = billed(late=False)
    assert billed(late=True) == on_time
    assert (sum(on_time) > 0) == (start + length >= 0)


def pri(desk):
    desk.open("WV", kind="end_user").services("F1,A1,pri_voice_data,1,2026-03-01,")
    return desk.service()


def test_ending_everything_makes_termination_charges_due(desk):
    pri(desk)
    desk.order("did_block").services("LATER,A1,did_block,1,2026-08-01,")
    for _ in range(2):
        operations.end_all(account=desk.account(), day=date(2026, 3, 31))
    assert desk.the_order().state == "cancelled"
    assert desk.by_element("2026-09-30") == {"pri_voice_data": 12 * 675}


def test_a_release_by_the_company_has_no_termination_charges(desk):
    operations.disconnect(service=pri(desk), last_day=date(2026, 3, 31), ending="released")
    assert desk.by_element("2026-04-30") == {"pri_voice_data": 675}


def test_an_assignee_takes_over_the_minimum_period_and_the_termination_liability(desk):
    service = pri(desk)
    desk.open("WV", "A2", kind="end_user")
    SpecialConstruction(
        service=service,
        description="Fibre",
        cost=4000,
        salvage=350,
        life_months=12,
        discount_percent=10,
        reuse=100,
    ).store()
    notice = Assignment(
        service=service,
        assignee=desk.account("A2"),
        new_name="F2",
        notified=date(2026, 3, 5),
        effective=date(2026, 3, 31),
    ).store()
    with pytest.raises(ValidationError, match="no later than"):
        operations.acknowledge_assignment(assignment=notice, day=date(2026, 4, 1))
    successor = operations.acknowledge_assignment(assignment=notice, day=date(2026, 3, 10))
    operations.disconnect(service=successor, last_day=date(2026, 4, 30))
    assert desk.by_element("2026-04-30") == {"pri_voice_data": 675}
    # Eleven months less one day and April; then 3,650 × 304/365 × 90% − 100.
    assert desk.totals("2026-04-30", "minimum_period", "A2") == ["6727.50", "0.00"]
    assert desk.totals("2026-04-30", "one_time", "A2") == ["0.00", "2636.00"]


def test_an_assignment_can_take_the_trunk_group_along(desk):
    desk.open("NY").open("NY", "A2").offices().order(end_office="ALBYNYXADS0").events("03-16 ready")
    notice = Assignment(
        service=desk.service("O1"),
        assignee=desk.account("A2"),
        new_name="T2",
        notified=date(2026, 4, 1),
        effective=date(2026, 5, 1),
        with_trunk_group=True,
    ).store()
    operations.acknowledge_assignment(assignment=notice, day=date(2026, 4, 2))
    rows = TrunkGroup.objects.values_list("name", "account__ban", "starts", "ends")
    assert list(rows) == [("O1", "A1", None, date(2026, 4, 30)), ("O1", "A2", date(2026, 5, 1), None)]
    assert not queries.constructively_ordered(desk.account("A2"))


def test_a_change_of_type_ends_the_old_service_and_installs_a_new_one(desk):
    service = pri(desk)
    element = service.account.tariff.elements.get(code="pri_data_24b")
    operations.order_change(
        service=service, change="type", name="O1", applied=date(2026, 3, 2), element=element
    )
    assert desk.service().ends is None
    desk.events("03-31 ready")
    assert desk.by_element("2026-04-30") == {
        "pri_voice_data": 8100,
        "pri_installation": 500,
        "pri_data_24b": 1350,
    }
    operations.undo_last_event(order=desk.the_order())
    assert desk.service().ends is None


def test_maryland_drops_the_order_charge_on_notice_within_twenty_days(desk):
    desk.open("MD").order("tandem_port").events("03-16 ready")
    dates = {"bill_received": date(2026, 4, 3), "last_day": date(2026, 4, 24)}
    with pytest.raises(Refused, match="due by Apr 23"):
        operations.give_up(service=desk.service("O1"), notified=date(2026, 4, 24), **dates)
    operations.give_up(service=desk.service("O1"), notified=date(2026, 4, 23), **dates)
    assert desk.totals("2026-04-30") == ["939.00", "-89.00"]


def test_the_estimate_counts_services_and_open_orders(desk):
    desk.open("MD").services(
        "P,A1,tandem_port,1,2026-03-01,",
        "OLD,A1,tandem_port,1,2026-03-01,2026-03-02",
        "F,A1,facility,1,2026-03-01,",
    )
    desk.order("tandem_port", 2, requested="2026-03-05")
    estimate = queries.estimate(desk.account(), day=date(2026, 3, 3))
    assert (estimate.monthly, estimate.one_time) == (Decimal(900), Decimal(89 + 500 + 114))
    assert estimate.unpriced == ("No MD rate for facility (service F)",)


@pytest.mark.parametrize(
    ("tariff", "cells", "reason"),
    [
        ("NY", "TSP0A2M6C-03,,,", "needs its TSP code, its level"),
        ("NY", ",,,2026-03-01", "Only a circuit with a TSP code"),
        ("UT", "TSP0A2M6C-03,3,2026-01-05,2026-03-01", "no critical facilities"),
    ],
)
def test_priority_rules(desk, tariff, cells, reason):
    heading = "service,ban,element,quantity,starts,tsp_code,tsp_level,tsp_validated,critical_facilities_since"
    with pytest.raises(CommandError, match=reason):
        desk.open(tariff).load("services", heading, f"F,A1,facility,1,2026-03-01,{cells}")


def test_bad_rows_are_each_named(desk):
    with pytest.raises(CommandError) as refusal:
        desk.open("MD").services(
            "A,A1,access_order,1,2026-03-01,",
            "B,A1,tandem_port,0,2026-03-01,",
            "C,A1,tandem_port,1,2026-03-02,2026-03-01",
        )
    for words in ("line 2.*not a service", "line 3.*quantity", "line 4.*cannot end before"):
        refusal.match(words)


def test_an_order_ended_with_its_account_does_not_lapse_later(desk):
    desk.open("MD").order().events("03-10 change_date 04-20")
    operations.end_all(account=desk.account(), day=date(2026, 3, 31))
    assert desk.by_element("2026-05-31") == {}


def test_an_account_with_services_keeps_its_tariff(desk):
    pri(desk)
    with pytest.raises(CommandError, match="keeps that tariff"):
        desk.open("NY", kind="end_user")


@pytest.mark.parametrize(
    ("opened", "bill_day", "first_bill", "charged"),
    [
        ("2026-01-31", 30, "2026-02-28", "1200.00"),  # whole, since the bill date before would be January 30
        ("2026-03-01", 29, "2026-03-29", "1200.00"),  # and here February 28
        ("2026-03-02", 29, "2026-03-29", "1160.00"),
        ("2026-03-15", 15, "2026-03-15", "620.00"),
    ],
)
def test_a_first_period_around_february(desk, opened, bill_day, first_bill, charged):
    assert desk.facility(opened=opened, starts=opened, bill_day=bill_day).totals(first_bill) == [charged]


def test_a_pri_brought_from_another_system_owes_only_the_rest_of_its_year(desk):
    desk.open("WV", kind="end_user").services("P,A1,pri_voice_data,2,2025-06-15,2026-04-10")
    # 259 earlier days: (12 − 259/30) × 1,350 − (1,350 + 450)
    assert desk.totals("2026-04-30", "minimum_period") == ["2745.00", "0.00"]
    desk.services("P,A1,pri_voice_data,2,2025-06-15,")
    assert desk.totals("2026-05-31", "minimum_period") == ["2745.00", "0.00", "-2745.00"]
