"""Rows that are stored together end as they would have one by one."""

from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tollbook.core import loading
from tollbook.core.errors import Refused
from tollbook.core.models import Change
from tollbook.receivables.models import Payment, Posting

pytestmark = pytest.mark.both_databases
HEAD = "ban,reference,received,amount,invoice,bill_date,returned\n"
PAYMENTS = """A,P1,2026-04-10,40,,,
A,P2,2026-04-12,40,2026-000001,,
A,P3,2026-03-30,7,,2026-04-30,
A,P4,2026-04-20,900,,,
B,P1,2099-01-01,5,,,
C,7,2026-04-01,8,,,
C,P2,2026-04-02,8,,,
D,P1,2026-04-10,3,,,
d,P2,2026-04-10,3,,,2026-04-11
"""
OFFICES = "clli,state,area,v,h\nalbynyxads0,ny,Verizon,1,2\nODD,NY,nowhere,3,4\nBLTMMDXADS0,NY,nowhere,5,6\n"


@pytest.fixture
def billed(books):
    books.load(
        "accounts",
        "ban,customer,tariff,bill_day,opened\n" + "\n".join(f"{b},{b},NY,31,2026-03-01" for b in "ABCD"),
    )
    books.load("charges", "ban,reference,date,amount,description\nA,C1,2026-03-05,100,Work")
    books.load("payments", HEAD + "A,OLD,2026-03-25,7,,,\nC,007,2026-04-01,9,,,")
    books.bill("2026-03-31")
    books.run("close", "2026-03-31")
    return books


def outcome(books, kind, path):
    with books.scratch():
        last = Change.objects.latest("pk").pk
        loaded = loading.load(kind=kind, path=path, name="sheet")
        books.run("verify")
        changes = Change.objects.filter(pk__gt=last).values_list("who", "action", "label", "fields")
        entry = [f"entry__{name}" for name in ("account", "kind", "date", "true_date", "memo")]
        postings = Posting.objects.values_list(*entry, "debit", "credit", "amount", "state")
        return str(loaded), loaded.notes, sorted(changes, key=lambda row: row[2]), sorted(postings)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        (
            "payments",
            HEAD + PAYMENTS,
            ["amount of P1", "amount of OLD", "where $6.00 was owed", "not come yet"],
        ),
        ("offices", OFFICES, ["not shaped like", "names the state MD"]),
    ],
)
def test_the_audit_log_the_ledger_and_the_warnings_are_the_same(billed, monkeypatch, kind, text, said):
    path = billed.file(text)
    together = outcome(billed, kind, path)
    one_by_one = {kind: replace(loading.sheets()[kind], at_once=None)}
    monkeypatch.setattr(loading, "sheets", lambda: one_by_one)
    assert together == outcome(billed, kind, path)
    assert [words for words in said if words not in " ".join(together[1])] == []


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,X,2026-04-10,0,,,", "greater than or equal to 0.01"),
        ("B,X,2026-04-10,1.005,,,", "decimal places"),
        ("B,X,2026-04-10,1,2026-000001,,", "B has no bill"),
        ("B,X,2026-04-10,1,,2026-03-30,", "B has no bill dated"),
        ("Z,X,2026-04-10,1,,,", "no account"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(billed, row, cause):
    with pytest.raises(Refused, match=f"line 3: .*{cause}"):
        loading.load(kind="payments", path=billed.file(f"{HEAD}A,P1,2026-04-10,40,,,\n{row}"))
    assert Payment.objects.count() == 2


def test_queries_do_not_grow_with_rows(billed):
    path = billed.file(HEAD + "".join(f"B,P{n},2026-04-10,{n},,,\n" for n in range(1, 201)))
    with CaptureQueriesContext(connection) as queries:
        loading.load(kind="payments", path=path)
    assert (len(queries) < 40, Payment.objects.count()) == (True, 202)
