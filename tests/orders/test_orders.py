"""Maryland prices every order charge: 89 an order, 250 a trunk, 100 a change, 114 an expedite, 50 a cancellation."""

from datetime import date
from itertools import permutations

import pytest
import time_machine
from django.core.management import CommandError

from tollbook.accounts.models import TrunkGroup
from tollbook.core.models import Change
from tollbook.orders import chores, operations, queries
from tollbook.orders.models import Order, Service

INSTALLED = {"access_order": 89, "trunk_installation": 250}
RUSHED = {"date_change": 100, "expedite": 114}

HISTORIES = {
    "fifth day is an expedite": ("03-07", ["03-07 ready"], INSTALLED | {"expedite": 114}),
    "sixth day is not": ("03-08", ["03-06 ready"], INSTALLED),
    "expedite missed by a day": ("03-06", ["03-07 ready"], INSTALLED),
    "expedite stands when the customer delays": (
        "03-06",
        ["03-04 change_date 03-20", "03-20 ready"],
        INSTALLED | RUSHED,
    ),
    "expedite canceled": ("03-06", ["03-04 cancel"], {"cancellation": 50, "expedite": 114}),
    "company cancels an expedite": ("03-06", ["03-04 cancel company"], {}),
    "change to the fourth business day": ("", ["03-05 change_date 03-11"], RUSHED),
    "change to the fifth business day": ("", ["03-05 change_date 03-12"], {"date_change": 100}),
    "rushed change met": ("", ["03-05 change_date 03-10", "03-10 ready"], INSTALLED | RUSHED),
    "rushed change missed": (
        "",
        ["03-05 change_date 03-10", "03-11 ready"],
        INSTALLED | {"date_change": 100},
    ),
    "a change between keeps the expedite": (
        "",
        ["03-05 change_date 03-10", "03-09 change_date 03-20", "03-25 ready"],
        INSTALLED | {"date_change": 200, "expedite": 114},
    ),
    "a refused change is no change between": (
        "",
        ["03-05 change_date 03-10", "03-09 change_date 05-20", "03-25 ready"],
        INSTALLED | {"date_change": 100},
    ),
    "company's changes": ("", ["03-05 change_date 05-20 company", "03-06 design_change company"], {}),
    "thirty days past the original": ("", ["03-10 change_date 04-15"], {"date_change": 100}),
    "thirty-one days lapses": ("", ["03-10 change_date 04-16"], {"cancellation": 50}),
    "the limit runs from the original": (
        "",
        ["03-05 change_date 04-10", "04-01 change_date 04-20"],
        {"date_change": 100, "cancellation": 50},
    ),
    "ready in time stops the lapse": ("", ["03-10 change_date 04-20", "04-15 ready"], INSTALLED),
    "an expedite that lapses": ("03-06", ["03-04 change_date 04-20"], {"cancellation": 50, "expedite": 114}),
    "canceling a lapsed order charges once": (
        "",
        ["03-10 change_date 04-20", "04-25 cancel"],
        {"cancellation": 50},
    ),
    "company thirty days late": ("", ["04-15 cancel"], {"cancellation": 50}),
    "company thirty-one days late": (
        "03-06",
        ["03-04 design_change", "04-06 cancel"],
        {"design_change": 100},
    ),
    "late company, but too late a date was asked": (
        "",
        ["03-03 change_date 03-10", "03-09 change_date 05-01", "04-13 cancel"],
        {"date_change": 100, "cancellation": 50},
    ),
    "engineering stops at the estimate plus a tenth": (
        "",
        ["03-03 estimate $1000", "03-04 accept_estimate", "03-05 engineering $700", "03-09 engineering $700"],
        {None: 1100},
    ),
    "engineering declined": ("", ["03-03 estimate $1000", "03-04 cancel"], {}),
    "abandoned, costs lower": ("", ["03-10 cancel $120"], {"cancellation": 50, None: 120}),
    "abandoned, installation lower": ("", ["03-10 cancel $900"], {"cancellation": 50, None: 250}),
}


@pytest.mark.parametrize(("requested", "events", "charged"), HISTORIES.values(), ids=HISTORIES)
def test_what_a_history_costs(desk, requested, events, charged):
    desk.open("MD").order(requested=requested and f"2026-{requested}").events(*events)
    assert desk.by_element("2026-05-31") == charged


def test_an_abandoned_port_is_capped_at_installation_and_a_month(desk):
    desk.open("MD").order("tandem_port", 2).events("03-10 cancel $5000")
    assert desk.by_element("2026-03-31")[None] == 2 * (250 + 300)


@pytest.mark.parametrize(
    ("requested", "events", "charged"),
    [
        ("", ["03-04 cancel"], {}),
        ("", ["03-05 cancel"], {"cancellation": 50}),
        ("2026-04-20", ["03-20 cancel"], {}),
        ("2026-04-20", ["03-03 confirm", "03-20 cancel"], {"cancellation": 50}),
        ("2026-03-05", ["03-02 cancel"], {"cancellation": 50, "expedite": 114}),
    ],
)
def test_special_access_has_48_hours(desk, requested, events, charged):
    desk.open("MD").order(requested=requested, special_access="yes").events(*events)
    assert desk.by_element("2026-03-31") == charged


def test_a_holiday_stretches_short_notice(desk):
    # Memorial Day is May 25, so the fifth business day after May 20 is May 28.
    desk.open("MD").order(applied="2026-05-18").events("05-20 change_date 05-27")
    assert desk.by_element("2026-05-31") == RUSHED


def test_a_missed_expedite_is_given_back_on_the_bill_after_ready(desk):
    desk.open("MD").order(applied="2026-03-20").events("03-27 change_date 03-31", "04-02 ready")
    assert desk.totals("2026-04-30", "one_time expedite") == ["114.00", "-114.00"]


def test_ready_on_the_bill_date_bills_the_month_ahead_and_the_order_next(desk):
    desk.open("MD").order("tandem_port").events("03-31 ready")
    assert desk.totals("2026-04-30", "recurring") == ["300.00", "300.00"]
    assert desk.totals("2026-04-30", "one_time") == ["0.00", "339.00"]


def test_a_ready_notice_after_the_bill_date_is_not_seen(desk):
    desk.open("MD").order("tandem_port").events("04-03 ready")
    assert desk.totals("2026-04-30", "recurring") == ["0.00", "600.00"]


def test_each_charge_takes_the_rate_of_its_own_day(desk):
    desk.open("MD").rates("MD,,access_order,95,2026-03-17", "MD,,design_change,1,2026-03-06")
    desk.order().events("03-05 design_change", "03-16 ready")
    assert desk.by_element("2026-03-31") == {
        "access_order": 95,
        "design_change": 100,
        "trunk_installation": 250,
    }


def test_an_agreed_day_moves_the_start(desk):
    desk.open("MD").order("tandem_port").events("03-16 ready 04-10")
    assert desk.totals("2026-04-30") == ["300.00", "639.00"]


def test_a_charge_with_no_printed_price_is_not_made_but_a_blank_one_is_held(desk):
    desk.open("NY").offices().order(requested="2026-03-05", end_office="ROCHNYXADS0").events("03-05 ready")
    [bill] = desk.bills("2026-03-31").values()
    assert (bill["total"], bill["held"]) == ("46.63", [])
    desk.rates("NY,,expedite,,2026-01-01")
    assert "expedite" in desk.bills("2026-04-30")["04-30"]["held"][0]["reason"]


def test_west_virginia_has_only_a_start_and_an_installation(desk):
    desk.open("WV").order("did_block", 2, requested="2026-03-04")
    desk.events("03-03 change_date 06-01", "03-04 design_change", "05-31 ready")
    assert desk.by_element("2026-06-30") == {"did_installation": 20, "did_block": 14}


def test_events_come_in_any_order_over_several_files_and_again(desk):
    desk.open("MD").order()
    rows = ["03-03 confirm", "03-05 change_date 03-10", "03-11 ready"]
    for arrival in permutations(rows):
        with desk.books.scratch():
            for row in arrival:
                desk.events(row)
            assert "nothing changed" in desk.events(*arrival)
            assert desk.by_element("2026-03-31") == INSTALLED | {"date_change": 100}


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        (["03-10 cancel", "03-11 ready"], "line 3.*canceled on Mar 10"),
        (["03-11 cancel", "03-10 ready"], "line 2.*ready on Mar 10"),
        (["03-01 confirm"], "not applied for until Mar 2"),
        (["03-03 confirm", "03-04 confirm"], "already confirmed"),
        (["03-10 change_date 04-20", "04-17 ready"], "canceled on Apr 16.*too late"),
        (["03-10 change_date"], "needs its new_date"),
        (["03-10 change_date 03-09"], "cannot come before"),
        (["03-10 engineering $5"], "accepted an estimate"),
    ],
)
def test_a_step_out_of_order_is_refused_with_the_reason(desk, events, reason):
    desk.open("MD").order()
    with pytest.raises(CommandError, match=reason):
        desk.events(*events)
    assert not desk.the_order().events.exists()


def test_a_negotiated_date_is_at_most_six_months_past_the_standard_one(desk):
    desk.open("MD").order(requested="2026-09-16")
    with pytest.raises(CommandError, match="at most 6 months"):
        desk.order(requested="2026-09-17")


def test_new_york_needs_the_end_office(desk):
    with pytest.raises(CommandError, match="end office is required"):
        desk.open("NY").order()


def test_more_quantity_is_a_new_order(desk):
    desk.open("MD").order().events("03-03 confirm")
    with pytest.raises(CommandError, match="To add quantity, place a new order"):
        desk.order(quantity=2)


def test_the_services_sheet_ends_an_ordered_service(desk):
    desk.open("MD").order("tandem_port").events("03-16 ready")
    desk.services("O1,A1,tandem_port,1,2026-03-17,2026-04-02")
    assert "nothing changed" in desk.events("03-16 ready")
    assert desk.by_element("2026-06-30") == INSTALLED | {"tandem_port": 600}


def test_a_trunk_order_sets_up_its_group_with_its_piu(desk):
    desk.books.new_york(ban="NY1")
    desk.order(
        ban="NY1", end_office="ALBYNYXADS0", trunk_group="TG2", routing="tandem", tandem="ALBYNYXB01T", piu=30
    )
    desk.events("03-16 ready")
    group = TrunkGroup.objects.get(name="TG2")
    assert (group.account.ban, group.service, group.tandem.clli) == ("NY1", "tandem", "ALBYNYXB01T")
    assert [(f.percent, f.effective) for f in group.factors.all()] == [(30, date(2026, 3, 1))]
    assert [group.name for group in queries.constructively_ordered(group.account)] == ["TG1"]


def test_the_chore_marks_a_lapse_once_and_the_bill_does_not_need_it(desk):
    with time_machine.travel("2026-03-10 17:00Z"):
        desk.open("MD").order().events("03-10 change_date 04-20")
    with time_machine.travel("2026-04-15 17:00Z"):
        chores.daily(date(2026, 4, 15))
    assert desk.the_order().state == "received"
    assert desk.totals("2026-04-30") == ["0.00", "50.00"]
    for _ in range(2):
        chores.daily(date(2026, 4, 16))
    assert desk.the_order().state == "cancelled"
    assert Change.objects.filter(action="noted", model="orders.order").count() == 1


def test_undoing_ready_removes_the_service_and_gives_its_charges_back(desk):
    desk.open("MD").order("tandem_port").events("03-03 confirm", "03-16 ready")
    desk.bills("2026-03-31")
    operations.undo_last_event(order=desk.the_order())
    assert (desk.the_order().state, Service.objects.count()) == ("confirmed", 0)
    assert desk.totals("2026-04-30") == ["939.00", "-939.00"]


def test_an_incomplete_order_has_no_application_date_and_cancels_free(desk):
    account = desk.open("MD").account()
    element = account.tariff.elements.get(code="trunk")
    order = operations.save_order(
        order=Order(name="O1", account=account, element=element, applied=date(2026, 3, 2))
    )
    assert (order.state, order.applied, len(order.missing())) == ("incomplete", None, 9)
    desk.events("03-10 cancel")
    assert desk.by_element("2026-03-31") == {}


def test_verify_notices_a_service_that_left_its_order(desk):
    desk.open("MD").order().events("03-16 ready")
    Service.objects.update(starts=date(2026, 3, 20))
    with pytest.raises(CommandError, match="its order says Mar 17"):
        desk.books.run("verify")


def test_sheets_as_people_write_them(desk):
    desk.open("MD").books.load(
        "orders", "Order;BAN;Element;Quantity;Applied;Requested\nO1;a1;Tandem_Port;2.0;Mar 2, 2026;\n"
    )
    desk.load(
        "order-events",
        "Order,Date,Event,New Date,By",
        "o1,3/20/2026,Ready,,Company",
        "o1,3/13/2026,Change Date,3/20/2026,Company",
        "o1,3/3/2026,CONFIRM,,",
    )
    assert desk.by_element("2026-03-31") == {
        "access_order": 89,
        "trunk_installation": 500,
        "tandem_port": 1200,
    }


def test_a_lapse_that_is_learned_late_takes_the_price_of_its_31st_day(desk):
    desk.open("MD").rates("MD,,cancellation,70,2026-04-16", "MD,,cancellation,90,2026-04-17")
    desk.order().bills("2026-04-30")
    desk.events("03-10 change_date 04-20")
    assert desk.totals("2026-05-31", "one_time") == ["0.00", "0.00", "70.00"]
