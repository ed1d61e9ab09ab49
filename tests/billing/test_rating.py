"""Usage is rated as the tariffs say. Interstate prices here are made up."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.books import OFFICES, calls, quantities, total
from tollbook.accounts.models import Customer, SignallingFinding
from tollbook.invoices.models import Line, RatedPeriod
from tollbook.tariffs.models import Tariff, Term

IN_STATE, OUT_OF_STATE, TOLL_FREE = "2125550111", "3125550122", "8005550111"
FCC = "tariff,element,rate,effective\nFCC,local_switching,0.01,2020-01-01"


def march(books):
    return books.bill("2026-03-31")[0]


def utah(books, service="direct", h=7072):
    books.load(
        "offices",
        f"clli,state,v,h\nSLKCUTXA01T,UT,7576,7065\nPROVUTXADS0,UT,7600,{h}\nSLKCUTXADS0,UT,7570,7060",
    )
    books.open_account("UT1", "UT")
    books.load(
        "trunk-groups",
        f"trunk_group,ban,service,end_office,tandem\nTG1,UT1,{service},PROVUTXADS0,SLKCUTXA01T",
    )


def test_the_public_asterisk_file_bills_45_minutes_and_80_cents(books, public):
    books.new_york(bill_day=20, opened="2015-03-21")
    books.load("factors", "kind,ban,percent,effective\npiu,NY1,0,2015-03-01")
    books.run(
        "ingest", public / "calls/asterisk_18col_Master.csv", "--trunk-group", "TG1", "--direction", "O"
    )
    [bill] = books.bill("2015-04-20")
    assert quantities(bill, "local_switching") == {"intrastate": 45}
    assert bill["total"] == "0.80"  # 45 × 0.011596 = 0.52 and 45 × 0.006275 = 0.28


@pytest.mark.parametrize(
    ("seconds", "rounding", "minutes"), [("89.999", "half_up", 1), ("90", "half_up", 2), ("60.001", "up", 2)]
)
def test_minutes_are_rounded_once_by_the_tariffs_setting(ny, seconds, rounding, minutes):
    Term(
        tariff=Tariff.objects.get(code="NY"),
        name="minute_rounding",
        value=rounding,
        effective=date(2026, 1, 1),
    ).store()
    ny.ingest(calls(f"2026-03-10,{seconds},O,TG1,{IN_STATE}"))
    assert quantities(march(ny), "local_switching") == {"intrastate": minutes}


def test_the_floor_is_taken_over_the_account_and_shared_between_routes(ny):
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\nTG2,NY1,direct,ROCHNYXADS0")
    ny.load("factors", "kind,ban,percent,effective\npiu,NY1,0,2026-03-01")
    # 400 of 1,000 minutes are unknown, so 330 go interstate: three quarters from TG1.
    ny.ingest(
        calls(
            "2026-03-10,18000,T,TG1,", "2026-03-10,6000,T,TG2,", *[f"2026-03-11,18000,T,TG2,{IN_STATE}"] * 2
        )
    )
    interstate = {
        x["trunk_group"]: x["quantity"] for x in march(ny)["lines"] if x["jurisdiction"] == "interstate"
    }
    assert interstate == {"TG1": "248", "TG2": "83"}  # 247.5 and 82.5


def test_unknown_minutes_within_the_floor_are_left_to_the_piu(ny):
    ny.load("factors", "kind,ban,percent,effective\npiu,NY1,10,2026-03-01")
    ny.ingest(calls("2026-03-10,1200,T,TG1,", f"2026-03-10,18000,T,TG1,{IN_STATE}"))
    assert quantities(march(ny), "local_switching") == {"intrastate": 318, "interstate": 2}


def test_utahs_pvu_leaves_originating_minutes_alone(books):
    utah(books)
    books.load("rates", FCC)
    books.load("factors", "kind,ban,percent,effective\npvu_a,UT1,40,2026-03-01")
    books.ingest(calls("2026-03-10,6000,O,TG1,8015550111", "2026-03-10,6000,T,TG1,8015550111"))
    bill = march(books)
    assert quantities(bill, "composite_direct") == {"intrastate": 100}
    assert quantities(bill, "local_switching") == {"intrastate": 60, "voip": 40}


def test_wireless_seconds_that_are_not_access_are_accounted_for(books):
    books.new_york(kind="cmrs")
    books.load("rates", FCC)
    books.load("factors", "kind,ban,percent,effective\nintra_mta,NY1,80,2026-03-01\npiu,NY1,25,2026-03-01")
    books.ingest(calls(f"2026-03-10,12000,T,TG1,{IN_STATE}", f"2026-03-10,600,O,TG1,{OUT_OF_STATE}"))
    assert quantities(march(books), "local_switching") == {"intrastate": 30, "interstate": 10 + 10}
    seconds = {name: Fraction(value) for name, value in RatedPeriod.objects.get().seconds.items()}
    assert seconds == {"recorded": 12600, "billed": 3000, "not_billable": 9600, "held": 0, "written_off": 0}


def test_one_building_pays_no_banded_transport_and_holds_nothing(books):
    utah(books, "tandem_only")
    books.ingest(calls("2026-03-10,6000,O,TG1,8015550111,,SLKCUTXADS0"))
    bill = march(books)
    assert {line["element"] for line in bill["lines"]} == {"tandem_switching", "multiplexing"}
    assert bill["held"] == []


def test_a_route_with_no_tandem_holds_only_what_needs_miles(books):
    books.load("offices", OFFICES)
    books.open_account()
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY1,tandem,ALBYNYXADS0")
    assert "no tandem" in books.warnings
    books.ingest(calls(f"2026-03-10,6000,O,TG1,{IN_STATE}"))
    bill = march(books)
    assert len(bill["lines"]) == 6
    assert [(held["quantity"], "transport_facility" in held["reason"]) for held in bill["held"]] == [
        ("100", True)
    ]


def test_an_office_with_no_area_is_held_and_says_so(ny):
    ny.load("offices", "clli,state,v,h,area\nALBYNYXADS0,NY,4640,1630,")
    ny.ingest(calls(f"2026-03-10,6000,O,TG1,{IN_STATE}"))
    [held] = march(ny)["held"]
    assert held["reason"] == "No NY rate for originating minutes at ALBYNYXADS0, which has no area"


def test_a_blank_contract_price_holds_its_element_and_the_rest_is_billed(ny):
    ny.load("rates", "tariff,element,ban,rate,effective\nNY,local_switching,NY1,,2026-01-01")
    ny.ingest(calls(f"2026-03-10,6000,O,TG1,{IN_STATE}"))
    bill = march(ny)
    assert (bill["total"], len(bill["held"])) == ("1.16", 1)
    ny.load("rates", "tariff,element,ban,rate,effective\nNY,local_switching,NY1,0.005,2026-01-01")
    [april] = ny.bill("2026-04-30")
    assert (total(april, "usage"), april["held"]) == (Decimal("0.50"), [])


def test_queries_are_split_by_the_toll_free_piu_alone_and_extras_come_on_top(ny):
    factors = "piu,NY1,90,2026-03-01\npiu_8yy,NY1,25,2026-03-01\npvu_a,NY1,50,2026-03-01"
    ny.load("factors", f"kind,ban,percent,effective\n{factors}")
    kinds = ["basic"] * 4 + ["pots"] * 4 + ["handling"] * 2 + ["none"] * 3
    ny.ingest(calls(*(f"2026-03-10,0,O,TG1,{TOLL_FREE},{kind}" for kind in kinds)))
    bill = march(ny)
    assert quantities(bill, "query_basic") == {"intrastate": 8}  # 7.5 of 10
    assert quantities(bill, "query_pots") == {"intrastate": 3}
    assert quantities(bill, "query_handling") == {"intrastate": 2}  # 1.5
    assert [(held["reason"], held["quantity"]) for held in bill["held"]] == [
        ("No FCC rate for originating queries at ALBYNYXADS0", "3")
    ]


def test_recording_is_counted_from_calls_and_displaces_ani(ny):
    ny.load("call-features", "ban,element,starts\nNY1,ani,2026-03-01\nNY1,recording,2026-03-15")
    before, after = [f"2026-03-10,0,O,TG1,{IN_STATE}"] * 100, [f"2026-03-20,0,O,TG1,{IN_STATE}"] * 200
    ny.ingest(calls(*before, *after, f"2026-03-20,0,T,TG1,{IN_STATE}"))
    bill = march(ny)
    assert (total(bill, "usage ani"), total(bill, "usage recording")) == (Decimal("1.21"), Decimal("1.62"))


def find_altered_signalling(tariff, found=date(2026, 4, 10)):
    customer, tariff = Customer.objects.get(), Tariff.objects.get(code=tariff)
    SignallingFinding(customer=customer, tariff=tariff, found=found, evidence="Test calls").store()


def test_altered_signalling_rerates_earlier_new_york_traffic_as_intrastate(ny):
    ny.ingest(calls(f"2026-03-10,6000,O,TG1,{OUT_OF_STATE}"))
    find_altered_signalling("NY")
    before, after = ny.bill("2026-04-30")
    assert before["total"] == "1.00"
    assert total(after, "usage * * interstate") == Decimal("-1.00")
    assert total(after, "usage * * intrastate") == Decimal("1.16") + Decimal("0.63")


@pytest.mark.parametrize(("interstate_rate", "dearer"), [("0.5", "interstate"), ("0.001", "intrastate")])
def test_altered_signalling_takes_the_highest_rate_in_utah(books, interstate_rate, dearer):
    utah(books)
    books.load("rates", f"tariff,element,rate,effective\nFCC,local_switching,{interstate_rate},2020-01-01")
    books.ingest(calls(f"2026-03-10,6000,O,TG1,{OUT_OF_STATE}", "2026-03-10,6000,O,TG1,8015550111"))
    find_altered_signalling("UT", date(2026, 3, 31))
    assert [(line["jurisdiction"], line["quantity"]) for line in march(books)["lines"]] == [(dearer, "200")]


def test_a_line_explains_each_step_with_its_source(ny):
    ny.load("factors", "kind,ban,percent,reported\npiu,NY1,30,2026-01-05\npvu_a,NY1,40,2026-01-05")
    ny.ingest(calls("2026-03-10,6100,O,TG1,"))
    march(ny)
    told = " ".join(Line.objects.get(element="local_switching", jurisdiction="intrastate").steps)
    for fact in (
        "1 call ",
        "6,100 seconds",
        "PIU of 30%",
        "reported Jan 5, 2026",
        "42% of those",
        "2,562 seconds",
    ):
        assert fact in told
    assert "42.7 minutes, rounded once, half up, to 43" in told
    assert "NY PSC No. 1 §5.VIII.B" in told
    assert told.endswith("43 minutes × $0.006275 = $0.269825, which rounds to $0.27.")
