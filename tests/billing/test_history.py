"""History changes only on purpose."""

import csv
import io
import re
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from zipfile import ZipFile

import pytest
import time_machine
from django.core.management import CommandError

from tests.books import calls, quantities, total
from tests.console.staff import signed_in
from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.billing import old_usage, planning
from tollbook.invoices.models import Invoice
from tollbook.runs.billing import issuing, review, starting
from tollbook.tariffs.models import Term
from tollbook.usage.models import CallFile
from tollbook.usage.operations import back_out, change_route

OFFICES = "clli,state,v,h,area,effective\n"
# MD §3.2.3: tandem switching is 0.001574 a minute, and 0 for an affiliate's end office.
STANDARD = Decimal("1.57")


@pytest.fixture
def maryland(books):
    """1,000 terminating minutes through the tandem on March 10 and April 10, and March's bill."""
    books.load("offices", f"{OFFICES}BLTMMDCHDS0,MD,5510,1575,,\nBLTMMDXB01T,MD,5540,1590,,")
    books.open_account("MD1", "MD")
    books.load(
        "trunk-groups",
        "trunk_group,ban,service,end_office,tandem\nTG1,MD1,tandem_only,BLTMMDCHDS0,BLTMMDXB01T",
    )
    books.ingest(calls("2026-03-10,60000,T,TG1,3015550101", "2026-04-10,60000,T,TG1,3015550101"))
    assert total(books.bill("2026-03-31")[0], "usage tandem_switching") == STANDARD
    return books


def april_waits():
    return review.reasons_to_wait(planning.plan(Account.objects.get(), date(2026, 4, 30)))


def test_an_area_that_changes_from_a_day_leaves_earlier_calls_alone(maryland):
    maryland.load("offices", f"{OFFICES}BLTMMDCHDS0,MD,5510,1575,affil_pcl,2026-04-01")
    assert maryland.warnings == ""
    [april] = maryland.bill("2026-04-30")
    assert (total(april, "usage tandem_switching"), april["reductions"]) == (0, [])


@pytest.mark.parametrize("reason", ["", "It was always an affiliate's"])
def test_an_undated_edit_warns_and_without_a_reason_holds_the_scheduled_bill(maryland, reason):
    maryland.load("offices", f"{OFFICES}BLTMMDCHDS0,MD,5510,1575,affil_pcl,", "--reason", reason)
    assert "MD1 (2026-000001)" in maryland.warnings
    assert any("gave no reason" in why for why in april_waits()) == (not reason)
    [april] = maryland.bill("2026-04-30")
    assert total(april, "usage tandem_switching") == -STANDARD
    told = " ".join(maryland.run("explain", april["number"]).split())
    assert "area from blank to affil_pcl" in told
    assert "always" not in told and "command line" not in told


def test_the_console_shows_the_dollars_and_asks_why(maryland):
    client, office = signed_in("clerk", "Billing"), Office.objects.get(clli="BLTMMDCHDS0")
    page = f"/admin/accounts/office/{office.pk}/change/"
    form = {"clli": office.clli, "state": "MD", "v": 5510, "h": 1575, "area": "affil_pcl"}
    shown = client.post(page, form).text
    assert "2026-000001" in shown and "-$1.59" in shown  # switching, and 11 miles at 0.000002
    form["_shown"] = re.search(r'name="_shown" value="(\w+)"', shown)[1]
    assert client.post(page, form).status_code == 200
    assert Office.objects.get(pk=office.pk).area == ""
    assert client.post(page, form | {"change_reason": "Mistyped"}).status_code == 302
    assert not any("gave no reason" in why for why in april_waits())
    maryland.bill("2026-04-30")
    line = Invoice.objects.last().lines.filter(amount=-STANDARD).get()
    assert "Mistyped" in client.get(f"/admin/invoices/line/{line.pk}/change/").text


def test_a_route_changes_from_a_day_and_takes_the_calls_on_record(maryland):
    again = maryland.file(
        "start,seconds,direction,trunk_group,calling,called\n2026-04-11 10:00,6000,T,TG1,3015550101,"
    )
    maryland.run("ingest", again)
    change_route(group=TrunkGroup.objects.get(), day=date(2026, 4, 1), service="direct")
    assert maryland.json("ingest", again)["duplicate"] == 1
    [april] = maryland.bill("2026-04-30")
    assert (quantities(april, "local_switching"), april["reductions"]) == ({"intrastate": 1100}, [])
    assert quantities(april, "tandem_switching") == {}
    maryland.run("verify")
    maryland.run("explain", "2026-000001", 1, "--calls", maryland.folder / "march.csv")
    assert "60000.000" in (maryland.folder / "march.csv").read_text()


def test_a_kind_changes_from_a_day(maryland):
    row = "MD1,Example Long Distance,MD,31,2026-03-01,cmrs,2026-04-05"
    maryland.load("accounts", f"ban,customer,tariff,bill_day,opened,kind,kind_effective\n{row}")
    [april] = maryland.bill("2026-04-30")
    # Half is within the MTA, and the default PIU leaves half of the rest in the state.
    assert (quantities(april, "tandem_switching"), april["reductions"]) == ({"intrastate": 250}, [])


def test_a_file_that_is_taken_in_again_brings_no_late_calls(maryland):
    back_out(file=CallFile.objects.get(), reason="Wrong switch name")
    maryland.ingest(calls("2026-03-10,60000,T,TG1,3015550101", "2026-04-10,60000,T,TG1,3015550101"))
    assert maryland.bill("2026-04-30")[0]["reductions"] == []


def test_the_measuring_term_measures_calls_on_record_again(maryland):
    head = "call_id,start,answer,end,direction,trunk_group,calling,called\n"
    row = (
        "x{0},2026-0{0}-12 10:00:00,2026-0{0}-12 11:00:00,2026-0{0}-12 12:00:00,T,TG1,3015550101,4105550100\n"
    )
    maryland.ingest(head + row.format(4) + row.format(5))
    maryland.bill("2026-04-30")
    tariff = Account.objects.get().tariff
    term = Term(
        tariff=tariff, name="terminating_measured_from", value="seizure", effective=date(2026, 4, 1)
    ).store()
    assert term.warnings() == []
    [may] = maryland.bill("2026-05-31")
    assert quantities(may, "tandem_switching") == {
        "intrastate": 60 + 120
    }  # April's ringing, and all of May's
    term.delete()
    assert quantities(maryland.bill("2026-06-30")[0], "tandem_switching") == {"intrastate": -120}
    maryland.run("verify")


@pytest.mark.parametrize(
    ("calling", "called", "billed"),
    [
        ("2015550100", "3015550101", "interstate"),
        ("4105550100", "3015550101", "intrastate"),
        ("", "3015550101", ""),
    ],
)
def test_a_transit_call_is_placed_by_both_numbers(maryland, calling, called, billed):
    maryland.load("trunk-groups", "trunk_group,ban,service,end_office\nOUT,MD1,direct,BLTMMDCHDS0")
    cells = dict.fromkeys(range(1, 60), "") | {
        1: 1,
        2: "V1.10",
        3: "R",
        5: "id",
        14: "TG1",
        33: "OUT",
        52: "F",
    }
    cells |= {7: "Mon Apr 06 10:00:00 2026", 8: "Mon Apr 06 10:00:00 2026", 9: "Mon Apr 06 11:00:00 2026"}
    maryland.ingest(";".join(map(str, (cells | {10: 240, 16: calling, 18: called}).values())))
    ends = Account.objects.get().daily_totals.filter(day="2026-04-06").values_list("far_end", flat=True)
    assert list(ends) == [billed or "unknown"] * 2


def test_the_package_rebuilds_each_line_around_a_short_contract(books):
    books.new_york()
    books.load(
        "rates", "tariff,element,rate,effective,ends,ban\nNY,local_switching,0.001,2026-03-10,2026-03-20,NY1"
    )
    books.ingest(calls(*(f"2026-03-{day},60000,O,TG1,2125550101" for day in ("05", "15", "25"))))
    books.bill("2026-03-31")
    books.run("explain", "2026-000001", "--package", books.folder / "package.zip")
    with ZipFile(books.folder / "package.zip") as package:
        read = {
            name.split("/")[0]: list(csv.DictReader(io.StringIO(package.read(name).decode("utf-8-sig"))))
            for name in package.namelist()
            if name.endswith(".csv")
        }
    rebuilt = dict.fromkeys((line["line"] for line in read["lines.csv"]), 0)
    for row in read["seconds.csv"]:
        within = [call for call in read["calls"] if row["first_day"] <= call["day"] <= row["last_day"]]
        rebuilt[row["line"]] += sum(Fraction(call["seconds"]) for call in within) / 60
    assert sorted(rebuilt.values()) == [1000, 2000, 3000]
    assert rebuilt == {line["line"]: Fraction(line["owed_quantity"]) for line in read["lines.csv"]}


def test_two_spellings_of_one_row_cannot_disagree(books):
    sheet = "tariff,element,rate,effective\nFCC,local_switching,0.005,2026-01-01\nfcc,Local Switching,{},2026-01-01"
    with pytest.raises(CommandError, match="line 3: Line 2 gives the same rate"):
        books.load("rates", sheet.format("0.006"))
    assert "1 added" in books.load("rates", sheet.format("0.005"))


def test_a_bill_that_the_schedule_issues_late_gets_its_days(books):
    books.open_account()
    with time_machine.travel(datetime(2026, 4, 27, 16, tzinfo=UTC)):
        issuing.bill(starting.start_run_now(through=date(2026, 3, 31)).outcomes.get().pk)
    assert Invoice.objects.get().due == date(2026, 5, 18)  # 20 days on is a Sunday
    assert books.bill("2026-04-30")[0]["due"] == "2026-05-29"
    assert "tariff's due date is kept" in books.warnings


@pytest.mark.parametrize(("outcome", "billed"), [("release", "330.00"), ("write_off", "0.00")])
def test_an_old_monthly_charge_waits_for_staff_with_its_tax(books, outcome, billed):
    books.open_account("MD1", "MD", opened="2025-01-01")
    books.load("taxes", "tariff,tax,effective,percent,kind\nMD,Sales,2025-01-01,10,ixc")
    books.bill("2026-02-28")
    row = "PORT,MD1,tandem_port,1,2025-01-01,2025-01-31"
    books.load("services", f"service,ban,element,quantity,starts,ends\n{row}")
    [march] = books.bill("2026-03-31")
    assert (march["total"], [held["quantity"] for held in march["held"]]) == ("0.00", ["300"])
    old_usage.decide(
        account=Account.objects.get(), period_end=date(2025, 1, 31), outcome=outcome, reason="Agreed"
    )
    assert [(bill["total"], bill["held"]) for bill in books.bill("2026-05-31")] == [
        (billed, []),
        ("0.00", []),
    ]


def test_an_old_overcharge_is_credited_while_minutes_never_billed_wait(books):
    books.load("offices", f"{OFFICES}BLTMMDCHDS0,MD,5510,1575,,")
    books.open_account("MD1", "MD", opened="2025-03-01")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,MD1,direct,BLTMMDCHDS0")
    books.ingest(calls("2025-03-10,60000,O,TG1,3015550102", "2025-03-11,60000,O,TG1,2125550102"))
    books.bill("2026-05-31")
    rows = "MD,local_switching,0.001,2025-03-01,MD1\nFCC,local_switching,0.005,2025-01-01,"
    books.load("rates", f"tariff,element,rate,effective,ban\n{rows}")
    [june] = books.bill("2026-06-30")
    assert (june["total"], [held["quantity"] for held in june["held"]]) == ("-1.41", ["5"])  # 1.00 − 2.41


def test_old_months_of_a_late_charge_wait_for_staff(books):
    books.open_account("UT1", "UT", bill_day=15, opened="2024-01-01")
    books.load("charges", "ban,reference,date,amount,description\nUT1,1,2024-01-05,1000,Made-up work")
    payment = "ban,reference,received,amount,returned\nUT1,1,2024-02-01,1000,"
    books.load("payments", payment)
    books.bill("2026-03-15")
    books.load("payments", f"{payment}2024-02-05")
    april, may = books.bill("2026-05-15")
    # Of the 27 months from February 2024, two are over 24 months old on April 15, 2026.
    assert (april["total"], may["total"], may["held"][0]["quantity"]) == ("375.00", "15.00", "30")


def test_a_route_that_is_priced_in_part_holds_the_scheduled_bill(books):
    books.new_york()
    books.load("rates", "tariff,element,rate,effective\nFCC,local_switching,0.005,2026-01-01")
    books.ingest(calls("2026-03-10,60000,O,TG1,3125550101"))
    draft = planning.plan(Account.objects.get(), date(2026, 3, 31))
    assert (draft.invoice.total, draft.invoice.held) == (5, [])
    assert "No FCC rate for carrier_common_line" in draft.cautions[0]
    books.load("rates", "tariff,element,rate,effective\nFCC,carrier_common_line,0,2026-01-01")
    assert planning.plan(Account.objects.get(), date(2026, 3, 31)).cautions == []
