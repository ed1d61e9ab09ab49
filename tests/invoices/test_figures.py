"""A usage line stores figures, and its words are made from them."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from tests.invoices.history import IN_STATE, april, calls, march
from tollbook.accounts.models import Account, Factor, Office, TrunkGroup
from tollbook.billing.planning import plan
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line
from tollbook.tariffs.models import Element, Rate, Tariff, Term


@pytest.fixture
def tandem(books):
    """As `march`, and 100 more intrastate minutes by way of a tandem 12 miles off."""
    books.new_york()
    books.load(
        "offices", "clli,state,area,v,h\nTROYNYXADS0,NY,verizon,5000,1400\nTROYNYXB01T,NY,verizon,5029,1422"
    )
    books.load(
        "trunk-groups", "trunk_group,ban,service,end_office,tandem\nTG9,NY1,tandem,TROYNYXADS0,TROYNYXB01T"
    )
    books.ingest(calls(("2026-03-04", 6000, IN_STATE), trunk_group="TG9"))
    return march(books)


def told(lines):
    return [(line.steps, line.facts, line.arithmetic) for line in lines]


def test_no_later_edit_reaches_an_explanation(books, tandem):
    before, explained = told(Line.objects.all()), books.run("explain", tandem["number"])
    for expected in ["PIU of 25%", "(29² + 22²) / 10 rounds up to 133", "100 minutes × 12 miles × 100%"]:
        assert expected in " ".join(explained.split())
    # Around every check, so that even edits which Tollbook refuses are tried.
    Rate._base_manager.update(rate=Decimal("0.5"), citation="Another section")
    Element._base_manager.update(name="Renamed", unit="call")
    Term._base_manager.all().delete()
    Tariff._base_manager.filter(code="NY").update(code="XX")
    Factor._base_manager.update(percent=90)
    Office._base_manager.filter(clli="TROYNYXADS0").update(clli="TROYNYXCDS0", v=4000)
    TrunkGroup._base_manager.filter(name="TG9").update(name="TG8", billing_percent=10, terminations=1)
    assert told(Line.objects.all()) == before
    assert books.run("explain", tandem["number"]) == explained


def test_lines_store_no_words_and_what_they_share_is_stored_once(tandem):
    with connection.cursor() as cursor:
        cursor.execute("SELECT CAST(steps AS text), CAST(facts AS text), length(figures) FROM invoices_line")
        rows = cursor.fetchall()
        cursor.execute("SELECT CAST(shared AS text) FROM invoices_ratedperiod")
        [(shared,)] = cursor.fetchall()
    assert {row[:2] for row in rows} == {("[]", "{}")}
    assert max(row[2] for row in rows) < 100
    assert sum("PIU of 25%" in " ".join(line.steps) for line in Line.objects.all()) == 3
    assert shared.count("PIU of 25%") == 1


def test_an_issued_correction_says_what_its_preview_said(books, tandem):
    books.ingest(calls(("2026-03-31", 60, IN_STATE), ("2026-04-01", 60, IN_STATE), trunk_group="TG9"))
    planned = told(plan(Account.objects.get(), date(2026, 4, 30)).lines)
    books.bill("2026-04-30")
    assert told(Invoice.objects.latest("date").lines.all()) == planned
    steps, facts, _ = planned[-1]
    assert "more call records for this period were taken in" in steps[0]
    assert [cause["text"] for cause in facts["causes"]] == steps[:1]
    assert facts["calls"]["days"] == ["2026-03-04", "2026-03-31"]
    assert "In all, 6,060 seconds ÷ 60 = 101 minutes." in steps


def test_a_bills_lines_are_explained_with_one_more_query(books, django_assert_num_queries):
    march(books)
    bill = Bill.of(Invoice.objects.get(number=april(books)["number"]))
    with django_assert_num_queries(1):
        assert all(steps and facts for steps, facts, _ in told(bill.lines))


def test_deferred_steps_and_facts_are_the_same(tandem):
    assert told(Line.objects.defer("steps", "facts")) == told(Line.objects.all())
