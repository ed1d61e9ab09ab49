import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError

from tests.books import total
from tollbook.accounts.models import Company
from tollbook.compliance.models import Contract, Duty
from tollbook.orders.models import Order
from tollbook.orders.rules.history import State
from tollbook.receivables.models import Deposit, Dispute


def test_the_demo_shows_the_whole_trade_and_can_be_repeated(books, client, monkeypatch):
    now = datetime(2027, 3, 1, 5, 30, tzinfo=UTC)  # February has ended in New York, but not in Denver
    monkeypatch.setattr(
        "tollbook.demo.calls._TRUNK_GROUPS",
        {"PLC-PROV": ("801", "435", 3), "EXL-LARL": ("406", "406", 3), "SPN-ANNP": ("410", "301", 3)},
    )
    with time_machine.travel(now):
        books.run("demo")
        bills = books.json("invoices")
        said = books.run("demo")
        assert "made up" in said
        assert books.json("invoices") == bills
        books.run("verify")
    latest = {bill["ban"]: bill for bill in bills}
    assert Decimal(latest["NY0001"]["balance"]) == Decimal(latest["NY0001"]["total"])
    assert total(latest["UT0001"], "late_charge") > 0
    assert latest["MT0001"]["held"]
    [corrected] = [bill for bill in bills if any(row["amount"] == "2250.00" for row in bill["reductions"])]
    assert (corrected["adjustments"], total(corrected, "late_charge")) == ("0.00", 0)  # credited once
    assert set(Order.objects.values_list("state", flat=True)) == set(State.values)
    assert (Dispute.objects.filter(resolved=None).count(), Deposit.objects.count()) == (1, 1)
    assert Contract.objects.get().prices.count() == 1
    assert Duty.objects.filter(kind="piu_audit", done=None).exists()
    assert Company.current().is_demo
    client.post("/admin/login/", {"username": "demo", "password": "demo"})
    assert client.get("/admin/").status_code == 200
    records, number = re.search(r"Compare +(.*) with bill (.*)", said).groups()
    compared = books.json("compare", number, records)
    assert compared["offsets"] == [5 * 3600 + 12] and compared["causes"][0].startswith("A missing day")
    client.post("/portal/sign-in/", {"username": "payer@example.com", "password": "demo"})
    assert number in client.get("/portal/").text


def test_the_demo_never_mixes_with_real_books(books):
    books.open_account()
    with pytest.raises(CommandError, match="real books"):
        books.run("demo")
