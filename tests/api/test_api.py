import re
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.test import Client
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from tests.books import calls
from tests.console.staff import member, signed_in
from tollbook.api.models import Token
from tollbook.console import approvals
from tollbook.console.models import Approval
from tollbook.core.models import Change
from tollbook.orders.models import OneTimeCharge
from tollbook.receivables.models import Dispute, Payment
from tollbook.runs import embedded

PAYMENT = {"ban": "ny1", "reference": "CHK-1", "received": "2026-04-09", "amount": "10.50"}


class Api(Client):
    def read(self, path, **filters):
        response = self.get(f"/api/v1/{path}/", filters)
        assert response.status_code == 200, response.text
        return response.json().get("results", response.json())

    def write(self, path, body, key=""):
        return self.post(f"/api/v1/{path}/", body, "application/json", headers={"Idempotency-Key": key})


@pytest.fixture
def api(books):
    """One bill of 1,000 minutes: $11.60 for the common line and $6.28 for switching."""
    with time_machine.travel("2026-04-10T16:00:00+00:00"):
        books.load("company", "name,second_person_above\nExample Telephone,10")
        books.new_york()
        books.ingest(calls("2026-03-10,20000.5,O,TG1,2125550101"))
        books.ingest(calls("2026-03-10,39999.5,O,TG1,2125550101"))
        books.bill("2026-03-31")
        member("erp", "Administrator")
        yield Api(headers={"Authorization": f"Bearer {books.run('token', 'ERP').strip()}"})


def errors(response):
    assert response.status_code in (400, 422), response.text
    return {error["field"]: error["message"] for error in response.json()["errors"]}


@pytest.mark.both_databases
def test_the_books_are_read_with_money_as_strings(api):
    assert api.write("payments", PAYMENT | {"bill": "2026-000001"}).json()["bill_date"] == "2026-03-31"
    [bill] = api.read("bills", ban="NY1", to="2026-03-31")
    assert (bill["total"], bill["unpaid"], bill["status"]) == ("17.88", "7.38", "open")
    assert api.read("bills", **{"from": "2026-04-01"}) == [] == api.read("accounts", open="false")
    assert api.read("accounts")[0]["balance"] == "7.38" and api.read("customers")[0]["bans"] == ["NY1"]
    assert [len(api.read("bills", customer_id=api.read("customers")[0]["id"] + n)) for n in (0, 1)] == [1, 0]
    [line] = api.read("lines", bill=bill["number"], element="local_switching")
    assert (line["quantity"], line["rate"], line["amount"]) == ("1000", "0.006275", "6.28")
    assert api.read(f"lines/{line['id']}/explanation")["steps"][-1].endswith("$6.28.")
    pdf = api.get("/api/v1/bills/2026-000001/pdf/", headers={"Accept": "application/pdf"})
    assert pdf.getvalue().startswith(b"%PDF")
    [usage] = api.read("usage")
    assert (usage["calls"], usage["seconds"], usage["end_office"]) == (2, "60000.000", "ALBYNYXADS0")
    for entry in api.read("journal"):
        sums = {sum(Decimal(side[name]) for side in entry["sides"]) for name in ("debit", "credit")}
        assert sums == {Decimal(entry["amount"])}
    page = api.get("/api/v1/rates/", {"tariff": "NY", "page_size": 2}).json()
    assert len(page["results"]) == 2 and api.get(page["next"]).json()["results"] != page["results"]


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"amount": 10.5}, "amount", "as a string"),
        ({"amount": "10.505"}, "amount", "2 decimal places"),
        ({"amount": "-1"}, "amount", "greater than"),
        ({"amount": "NaN"}, "amount", "valid number"),
        ({"ban": "NY9"}, "ban", "There is no account “NY9”"),
        ({"bill": "2026-000009"}, "bill", "has no bill"),
        ({"bil": "2026-000001"}, "bil", "cannot be given"),
        ({"received": "04/09/2026"}, "received", "YYYY-MM-DD"),
        ({"returned": "2026-01-01"}, None, "cannot be returned before"),
    ],
)
def test_errors_name_the_field_and_the_cause(api, change, field, cause):
    assert cause in errors(api.write("payments", PAYMENT | change))[field]
    assert not Payment.objects.exists()


def test_a_misspelled_filter_or_address_is_refused(api):
    assert "There is no such filter" in errors(api.get("/api/v1/bills/?bann=NY2"))["bann"]
    assert "from" in errors(api.get("/api/v1/bills/?from=March"))
    assert api.post("/api/v1/payments", PAYMENT, "application/json").status_code == 404
    assert (
        api.delete("/api/v1/customers/1/").status_code == api.options("/api/v1/customers/").status_code == 405
    )


@pytest.mark.both_databases
def test_a_key_posts_once_and_the_log_names_the_user(api):
    assert errors(api.write("payments", PAYMENT | {"ban": "NY9"}, "k1"))  # which does not use the key up
    first, again = (api.write("payments", PAYMENT, "k1") for _ in range(2))
    assert (first.status_code, first.json()) == (again.status_code, again.json()) and first.status_code == 201
    assert (
        "different request"
        in errors(api.write("payments", PAYMENT | {"amount": "1"}, "k1"))["Idempotency-Key"]
    )
    assert "already has the payment" in errors(api.write("payments", PAYMENT, "k2"))[None]
    assert Change.objects.get(model="receivables.payment").who == "erp"
    assert "CHK-1" in api.write("payments", PAYMENT | {"reference": "CHK-2"}).json()["warnings"][0]
    assert (
        api.write(f"payments/{first.json()['id']}/return", {"day": "2026-04-10"}).json()["returned"]
        == "2026-04-10"
    )


@pytest.mark.both_databases
def test_a_large_credit_waits_for_a_second_person(api):
    claim = {"ban": "NY1", "reference": "C-1", "bill": "2026-000001", "opened": "2026-04-05"}
    assert "no line 3" in errors(api.write("disputes", claim | {"lines": [3]}))["lines"]
    dispute = api.write("disputes", claim | {"lines": [1]}).json()
    credit = {
        "ban": "NY1",
        "reference": "W-1",
        "date": "2026-04-05",
        "amount": "-10.01",
        "description": "Made up",
    }
    asked = [
        api.write(
            f"disputes/{dispute['id']}/resolve", {"day": "2026-04-10", "upheld": dispute["amount"]}, "k"
        ),
        api.write("charges", credit),
    ]
    assert [(each.status_code, each.json()["amount"]) for each in asked] == [(202, "11.60"), (202, "10.01")]
    assert not Dispute.objects.get().resolved and not OneTimeCharge.objects.exists()
    boss = member("boss", "Administrator")
    for approval in Approval.objects.all():
        approvals.approve(approval=approval, by=boss)
    assert api.read(f"approvals/{asked[0].json()['id']}")["state"] == "approved"
    assert api.read("disputes")[0]["upheld"] == "11.60" and api.read("charges")[0]["amount"] == "-10.01"


def test_orders_their_events_and_factors_keep_the_consoles_rules(api):
    factor = {"kind": "piu", "percent": "30", "ban": "NY1", "trunk_group": "tg1", "reported": "2026-04-01"}
    assert api.write("factors", factor).json()["trunk_group"] == "TG1"
    order = {
        "name": "ASR-1",
        "ban": "NY1",
        "element": "trunk",
        "end_office": "ALBYNYXADS0",
        "applied": "2026-04-01",
    }
    waiting = api.write("orders", order | {"name": "ASR-0"}).json()
    assert waiting["state"] == "incomplete" and "It lacks: purchase order number" in waiting["warnings"][0]
    roles = ("negotiation", "confirmation", "design", "installation", "billing")
    given = dict.fromkeys(
        ["purchase_order", "premises", "billing_address", *(f"{r}_contact" for r in roles)], "x"
    )
    assert api.write("orders", order | given).json()["state"] == "received"
    step = {"order": "ASR-1", "date": "2026-04-02"}
    assert "Confirm it first" in errors(api.write("order-events", step | {"event": "ready"}))[None]
    for event, day in (("confirm", "2026-04-02"), ("ready", "2026-04-08")):
        assert api.write("order-events", step | {"event": event, "date": day}).status_code == 201
    assert [(service["name"], service["starts"]) for service in api.read("services")] == [
        ("ASR-1", "2026-04-09")
    ]


def test_calls_are_uploaded_and_billed(api):
    text = calls("2026-04-02,6000,O,TG1,2125550101", "2026-04-02,60,O,NOWHERE,2125550101").encode()

    def upload(content, key=""):
        return api.post(
            "/api/v1/call-files/",
            {"file": SimpleUploadedFile("a.csv", content)},
            headers={"Idempotency-Key": key},
        )

    taken = upload(text, "k").json()
    assert taken["counts"] == {"read": 2, "accepted": 1, "duplicate": 0, "suspended": 1, "skipped": 0}
    assert upload(text, "k").json() == taken and upload(text + b"\n", "k").status_code == 422
    assert "not recognized" in errors(upload(b"a,b\n1,2"))["file"]
    with time_machine.travel("2026-05-02"):
        run = api.write("bill-runs", {"through": "2026-04-30", "ban": "NY1"}).json()
        embedded.work_off()
        [outcome] = api.read(f"bill-runs/{run['id']}")["outcomes"]
        assert (outcome["state"], api.read("lines", bill=outcome["bill"], kind="usage")[0]["quantity"]) == (
            "issued",
            "100",
        )
        assert "billed already" in errors(api.write("bill-runs", {"through": "2026-04-30"}))[None]


def test_a_token_is_shown_once_and_stored_hashed(api, books):
    staff = signed_in("boss", "Administrator")
    page = staff.post("/admin/api/token/add/", {"user": staff.staff.pk, "name": "ERP", "days": 2}).text
    [secret], token = re.findall(r"tb_\w+", page), Token.objects.first()
    assert secret not in str([*Token.objects.values(), *Change.objects.values()])
    assert secret not in staff.get(f"/admin/api/token/{token.pk}/change/").text
    other = Api(headers={"Authorization": f"bearer {secret}"})
    assert other.read("customers")
    staff.post(f"/admin/api/token/{token.pk}/revoke/")
    assert other.get("/api/v1/customers/").json()["errors"] == [
        {"field": None, "message": "This token is revoked."}
    ]
    with pytest.raises(CommandError, match="There is no user"):
        books.run("token", "nobody")


def test_the_schema_is_valid_and_nothing_in_it_is_guessed(db, client):
    GENERATOR_STATS.reset()
    validate_schema(client.get("/api/v1/schema/?format=json").json())
    assert not GENERATOR_STATS
