"""Plays the worked bills in `cases/`. Each step loads a sheet, takes in calls, bills, or states what a bill shows."""

import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

from tests.books import total

pytestmark = pytest.mark.both_databases

CASES = sorted((Path(__file__).parent / "cases").glob("*.toml"))
AMOUNTS = ("previous_balance", "payments", "adjustments", "total", "balance")


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_worked_case(books, case):
    for step in tomllib.loads(case.read_text())["step"]:
        if "load" in step:
            books.load(step["load"], step["csv"], *step.get("args", []))
        elif "ingest" in step:
            counts = books.ingest(step["ingest"], *step.get("args", []))
            assert step.get("counts", {}).items() <= counts.items()
        elif "bill" in step:
            books.bill(step["bill"])
        else:
            bills = {f"{bill['ban']} {bill['date']}": bill for bill in books.json("invoices")}
            check(bills[step["expect"]], step)
    books.run("verify")


def check(bill, expected):
    assert total(bill) == Decimal(bill["total"])
    for name in expected.keys() & AMOUNTS:
        assert Decimal(bill[name]) == Decimal(expected[name]), f"{expected['expect']}: {name}"
    for pattern, amount in expected.get("lines", {}).items():
        assert total(bill, pattern) == Decimal(amount), f"{expected['expect']}: {pattern}"
    if "due" in expected:
        assert bill["due"] == expected["due"]
    if "held" in expected:
        assert bool(bill["held"]) == expected["held"]
