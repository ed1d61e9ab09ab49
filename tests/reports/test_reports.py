import csv
import io
from decimal import Decimal

import pytest
from django.contrib.auth import get_user_model
from django.contrib.auth.models import Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from tests.invoices.history import IN_STATE, april, calls, march
from tollbook.reports.catalog import REPORTS

pytestmark = pytest.mark.both_databases

SPRING = {"start": "2026-03-01", "end": "2026-04-30"}
every_report = pytest.mark.parametrize("name", [report.name for report in REPORTS])


@pytest.fixture
def ask(admin_client):
    return lambda name, **scope: admin_client.get(reverse(f"admin:reports_{name}"), SPRING | scope)


@pytest.fixture
def rows(ask):
    """A report's CSV without its header, each row joined by bars."""

    def read(name, **scope):
        text = ask(name, format="csv", **scope).getvalue().decode("utf-8-sig")
        return ["|".join(row) for row in csv.reader(io.StringIO(text))][1:]

    return read


def test_revenue_is_by_state_jurisdiction_and_element_on_the_bills_date(books, rows):
    march(books)
    april(books)
    assert rows("revenue", end="2026-03-31") == [
        "NY|Interstate|Usage|Local switching|1.00",
        "NY|Intrastate|Usage|Carrier common line|2.90",
        "NY|Intrastate|Usage|Local switching|1.57",
    ]
    billed = sum(Decimal(bill["total"]) for bill in books.json("invoices"))
    assert sum(Decimal(row.rpartition("|")[2]) for row in rows("revenue")) == billed
    assert rows("revenue", state="MD") == rows("revenue", carrier="nobody") == []
    assert rows("revenue", carrier="long dist") == rows("revenue", carrier="ny1") == rows("revenue")


def test_the_trend_compares_whole_months_only(books, rows):
    march(books)
    april(books)
    assert rows("usage_trend") == [
        "Example Long Distance|ALBYNYXADS0|2026-03|5|450|0|450|",
        "Example Long Distance|ALBYNYXADS0|2026-04|1|10|0|10|-97.8",
    ]
    assert rows("usage_trend", end="2026-04-15")[1].endswith("|10|")


def test_every_second_that_came_in_is_accounted_for(books, rows):
    books.new_york(kind="cmrs")
    # Half of the wireless terminating seconds are not access, and the other half have no interstate price.
    books.ingest(calls(("2026-03-02", "600.25", IN_STATE)))
    books.ingest(calls(("2026-03-03", 1000, IN_STATE), direction="T"))
    books.bill("2026-03-31")
    books.ingest(calls(("2026-03-02", "600.25", IN_STATE), ("2026-03-04", 70, IN_STATE)))
    books.ingest(calls(("2026-03-05", 33, IN_STATE), trunk_group="UNKNOWN"))
    assert rows("reconciliation") == [
        "NY1|2026-03-31|3|1670.250|600.250|500.000|500.000|0.000|70.000|0.000|0.000",
        "(suspended)||1|33.000|0.000|0.000|0.000|0.000|0.000|33.000|0.000",
        "(duplicates)||1|600.250|0.000|0.000|0.000|0.000|0.000|0.000|600.250",
    ]
    books.bill("2026-04-30")
    assert rows("reconciliation", carrier="NY1") == [
        "NY1|2026-03-31|3|1670.250|670.250|500.000|500.000|0.000|0.000|0.000|0.000"
    ]


def test_the_measured_piu_is_set_beside_each_piu_that_was_in_force(books, rows):
    march(books)
    books.load("factors", "kind,percent,ban,effective\npiu,60,NY1,2026-03-15")
    books.ingest(calls(("2026-04-03", 600, IN_STATE), ("2026-04-04", 600, "8005550111")))
    assert rows("piu") == [
        "NY1|Example Long Distance|TG1|2026-03-15|10|0|0|60|0.0|60.0",
        # March keeps the PIU of its first day. 3,000 of its 9,000 known seconds are interstate.
        "NY1|Example Long Distance|TG1|2026-03-01|100|50|200|25|33.3|-8.3",
    ]


def test_ageing_counts_days_from_the_due_date(books, rows):
    march(books)  # $5.47, due April 30
    books.load("payments", "ban,reference,received,amount\nNY1,P1,2026-05-10,1.47")
    assert rows("ageing") == ["NY1|Example Long Distance|5.47|0.00|0.00|0.00|0.00|0.00|0.00|5.47"]
    assert rows("ageing", end="2026-05-31") == [
        "NY1|Example Long Distance|0.00|0.00|4.00|0.00|0.00|0.00|0.00|4.00"
    ]


def test_deposits_show_their_interest_and_the_days_that_lack_a_rate(books, rows):
    books.new_york()
    books.load("deposits", "ban,reference,received,amount,monthly_estimate\nNY1,D1,2026-03-01,3650,2000")
    books.load("deposit-rates", "tariff,effective,percent\nNY,2026-04-10,5")
    # Fifty cents a day for twenty days.
    [row] = rows("deposits")
    assert row.endswith("|2026-03-01|0.00|3650.00|10.00|3660.00|40")
    assert rows("deposits", end="2026-02-28") == []


def add_account(books, number):
    ban = f"X{number}"
    books.load("accounts", f"ban,customer,tariff,bill_day,opened\n{ban},=SUM(A{number}),NY,31,2026-03-01")
    books.load("trunk-groups", f"trunk_group,ban,service,end_office\nT{ban},{ban},direct,ALBYNYXADS0")
    books.load("factors", f"kind,percent,ban,trunk_group,reported\npiu,10,{ban},T{ban},2026-01-05")
    books.load("deposits", f"ban,reference,received,amount,monthly_estimate\n{ban},D,2026-03-01,10,10")
    books.ingest(calls(("2026-03-02", 600, IN_STATE), trunk_group=f"T{ban}"))
    books.bill("2026-03-31")


def test_no_report_asks_more_of_the_database_for_more_rows(books, ask):
    def queries(report):
        with CaptureQueriesContext(connection) as asked:
            assert ask(report.name).context["rows"], report.name
        return len(asked)

    def add_taxed_account(number):
        ban = f"T{number}"
        books.open_account(ban)
        books.load(
            "charges", f"ban,reference,date,amount,description,taxable\n{ban},C,2026-03-05,10,Work,yes"
        )
        add_account(books, number)

    reports = [report for report in REPORTS if report.name != "unbilled"]  # that one rates each account
    march(books)
    books.load("taxes", "tariff,tax,effective,percent,kind,on_one_time\nNY,Made up,2026-01-01,10,ixc,yes")
    add_taxed_account(1)
    before = [queries(report) for report in reports]
    for number in (2, 3):
        add_taxed_account(number)
    assert [queries(report) for report in reports] == before


def test_exports_keep_formulas_as_text_and_amounts_as_numbers(books, ask, rows):
    books.new_york()
    add_account(books, 1)
    assert rows("ageing")[0].startswith("X1|'=SUM(A1)|0.18|")
    workbook = load_workbook(io.BytesIO(ask("ageing", format="xlsx").getvalue()))
    cells = [(cell.value, cell.data_type) for cell in workbook["Aging"][2][:3]]
    assert cells == [("X1", "s"), ("=SUM(A1)", "s"), (0.18, "n")]


@every_report
def test_a_report_and_its_exports_need_its_own_permission(db, client, name):
    user = get_user_model().objects.create_user("analyst", is_staff=True)
    ours = Permission.objects.filter(content_type__app_label="reports")
    user.user_permissions.set(ours.exclude(codename=f"view_{name}"))
    client.force_login(user)
    url = reverse(f"admin:reports_{name}")
    assert {client.get(url, {"format": kind}).status_code for kind in ("", "csv", "xlsx")} == {403}
    assert url not in client.get(reverse("admin:reports_report_changelist")).text
    user.user_permissions.set(ours.filter(codename=f"view_{name}"))
    assert {client.get(url, {"format": kind}).status_code for kind in ("", "csv", "xlsx")} == {200}


@pytest.mark.parametrize(
    ("scope", "cause"),
    [
        ({"start": "2026-05-01"}, "ends before it starts"),
        ({"end": "soon"}, "valid date"),
        ({"end": "9999-12-31"}, "2199"),
        ({"state": "ZZ"}, "valid choice"),
    ],
)
def test_a_bad_question_gets_its_cause_and_no_file(db, ask, scope, cause):
    assert cause in ask("reconciliation", format="csv", **scope).text
