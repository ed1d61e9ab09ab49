"""Clauses that no other test shows. Every figure is the tariff's, or arithmetic on it."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from tests.books import calls, quantities, total
from tests.orders.conftest import Desk
from tollbook.core.errors import Refused
from tollbook.orders import operations
from tollbook.receivables.operations import cut_off


@pytest.fixture
def desk(books):
    return Desk(books)


def charged(**amounts):
    return {element: Decimal(amount) for element, amount in amounts.items()}


@pytest.mark.parametrize("tariff", ["MT", "UT"])
def test_montana_and_utah_make_every_order_charge(desk, tariff):
    desk.open(tariff).order(quantity=3, requested="2026-03-06")
    desk.events("03-03 design_change", "03-04 change_date 03-20", "03-20 ready")
    assert desk.by_element("2026-03-31") == charged(
        access_order=89, trunk_installation=750, design_change=100, date_change=100, expedite=114
    )


@pytest.mark.parametrize(
    ("office", "expected"),
    [
        (
            "ALBYNYXADS0",
            charged(access_order=105, trunk_installation=576, design_change="25.32", date_change="25.32"),
        ),
        ("ROCHNYXADS0", charged(access_order="46.63", design_change=46, date_change="22.80")),
    ],
)
def test_new_yorks_order_charges_follow_the_area(desk, office, expected):
    desk.open("NY").offices().order(quantity=2, end_office=office)
    desk.events("03-03 design_change", "03-04 change_date 03-06", "03-06 ready")
    assert desk.by_element("2026-03-31") == expected


@pytest.mark.parametrize(
    ("tariff", "element", "amount"),
    [
        ("NY", "pic_manual", 15),
        ("MT", "pic_manual", "16.50"),
        ("UT", "pic_both_electronic", "1.86"),
        ("MD", "pic_manual", None),
        ("NY", "misc_order", None),
        ("MT", "misc_order", 150),
        ("UT", "misc_order", 150),
        ("MD", "misc_order", 150),
    ],
)
def test_carrier_changes_and_miscellaneous_orders_are_charged_or_held(desk, tariff, element, amount):
    desk.open(tariff).load("charges", "ban,reference,date,element,quantity", f"A1,R,2026-03-09,{element},3")
    [bill] = desk.books.bill("2026-03-31")
    assert (total(bill), bool(bill["held"])) == (Decimal(amount or 0), amount is None)


def test_centurytel_areas_pay_interconnection_and_unbanded_transport(desk):
    # (30² + 10²) / 10 = 100, so 10 miles.
    offices = ["KLSLMTXADS0,MT,centurytel,6000,7000", "WHFSMTXA01T,MT,centurytel,6030,7010"]
    desk.open("MT").load("offices", "clli,state,area,v,h", *offices)
    desk.load(
        "trunk-groups",
        "trunk_group,ban,service,end_office,tandem",
        "TG,A1,tandem_only,KLSLMTXADS0,WHFSMTXA01T",
    )
    desk.books.ingest(calls("2026-03-10,60000,O,TG,4065550100"))
    assert desk.by_element("2026-03-31") == charged(
        tandem_switching="5.54",
        interconnection="7.61",
        transport_termination="1.86",
        transport_facility="1.24",
    )


def test_an_affiliates_office_in_maryland_pays_no_terminating_tandem_charges(desk):
    offices = ["ANNPMDXADS0,MD,affil_pcl,5540,1584", "BLTMMDXA01T,MD,,5510,1574"]
    desk.open("MD").load("offices", "clli,state,area,v,h", *offices)
    desk.load(
        "trunk-groups",
        "trunk_group,ban,service,end_office,tandem",
        "TG,A1,tandem_only,ANNPMDXADS0,BLTMMDXA01T",
    )
    desk.books.ingest(calls("2026-03-10,60000,T,TG,4105550100", "2026-03-10,60000,O,TG,4105550100"))
    [bill] = desk.books.bill("2026-03-31")
    assert (total(bill, "usage * terminating"), bill["held"]) == (0, [])
    assert total(bill, "usage * originating") == Decimal("1.57") + Decimal("0.02")


def test_a_maryland_port_costs_the_month_by_the_ds1_or_by_the_trunk(desk):
    desk.open("MD").services(
        "P,A1,tandem_port,1,2026-03-30,2026-03-31", "Q,A1,tandem_port_single,5,2026-03-30,2026-03-31"
    )
    assert desk.by_element("2026-04-30") == charged(tandem_port=300, tandem_port_single="62.50")


def test_traffic_with_no_order_is_billed_all_the_same(books):
    books.new_york()
    books.ingest(calls("2026-03-10,600,O,TG1,2125550100"))
    [bill] = books.bill("2026-03-31")
    assert quantities(bill, "local_switching") == {"intrastate": 10}


def test_a_transfer_waits_until_nothing_is_overdue(desk):
    def transfer():
        return operations.order_change(
            service=desk.service(),
            change="customer",
            name="O1",
            applied=date.today(),
            account=desk.account("A2"),
        )

    desk.facility("UT").open("UT", "A2").books.bill("2026-03-31")  # $1,200, due on April 30
    with time_machine.travel("2026-04-30 18:00Z"), desk.books.scratch():
        assert transfer().replaces == desk.service()
    with time_machine.travel("2026-05-01 18:00Z"):
        with pytest.raises(ValidationError, match=r"overdue \$1,200.00.*2.II.B"):
            transfer()
        desk.load("payments", "ban,reference,received,amount", "A1,P,2026-05-01,1200")
        assert transfer().account.ban == "A2"


def test_maryland_disconnects_without_notice_on_a_courts_order(desk):
    asked = {
        "account": desk.open("MD").account(),
        "step": "suspend",
        "day": date(2026, 4, 1),
        "details": "Why",
    }
    with pytest.raises(Refused, match="written notice"):
        cut_off(ground="non_compliance", **asked)
    assert cut_off(ground="authority", **asked).notice is None


@pytest.mark.parametrize(
    ("tariff", "printed", "left_out"),
    [("NY", "3 Empire State Plaza", ""), ("WV", "Service Commission", "Jackson")],
)
def test_a_bill_names_the_commission_to_complain_to(desk, tmp_path, tariff, printed, left_out):
    desk.open(tariff).books.bill("2026-03-31")
    desk.books.run("invoices", "--pdf", tmp_path / "bills")
    [text] = [path.read_text() for path in (tmp_path / "bills").iterdir()]
    assert printed in text
    assert not left_out or left_out not in text


def test_recording_runs_a_month_at_least(desk):
    heading = "ban,element,starts,ends"
    with pytest.raises(CommandError, match="minimum period of one month"):
        desk.open("NY").load("call-features", heading, "A1,recording,2026-03-10,2026-04-08")
    desk.load("call-features", heading, "A1,recording,2026-03-10,2026-04-09")
    assert desk.account().call_features.count() == 1


def test_a_contract_can_set_a_longer_minimum_period(desk):
    heading = "service,ban,element,quantity,starts,ends,minimum_months"
    desk.open("MD").load("services", heading, "P,A1,tandem_port,1,2026-03-01,2026-03-31,6")
    assert desk.totals("2026-03-31", "minimum_period") == ["1500.00"]


def test_originating_calls_count_from_seizure_and_terminating_calls_from_answer(desk):
    desk.open("MD").load("offices", "clli,state,v,h", "BLTMMDXADS0,MD,5510,1575")
    desk.load("trunk-groups", "trunk_group,ban,service,end_office", "TG,A1,direct,BLTMMDXADS0")
    rows = [
        f"2026-03-10 {hour}:00:00,{answer},2026-03-10 {hour}:10:00,{direction},TG,4105550100,4105550101"
        for hour, answer in (("10", "2026-03-10 10:02:00"), ("11", ""))
        for direction in "OT"
    ]
    desk.books.ingest("\n".join(["start,answer,end,direction,trunk_group,calling,called", *rows]))
    [bill] = desk.books.bill("2026-03-31")
    minutes = {x["direction"]: x["quantity"] for x in bill["lines"] if x["element"] == "local_switching"}
    assert minutes == {"originating": "20", "terminating": "8"}
