"""Each bill is what is owed less what was billed, whenever the facts arrived."""

from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import calls, quantities, total
from tollbook.invoices.models import RatedPeriod

HUNDRED_MINUTES = "2026-03-10,6000,O,TG1,2125550111"
RATE = "tariff,element,area,direction,rate,effective\nNY,local_switching,verizon,originating,{},{}"
MONTH_ENDS = ["2026-03-31", "2026-04-30", "2026-05-31"]


@pytest.fixture
def billed(ny):
    ny.ingest(calls(HUNDRED_MINUTES))
    ny.bill("2026-03-31")
    return ny


def test_a_used_rate_is_corrected_only_with_a_reason_and_the_old_bill_keeps_its_copy(billed):
    before = billed.json("invoices")
    with pytest.raises(CommandError, match=r"line 2.*needs a reason"):
        billed.load("rates", RATE.format("0.005", "2014-10-23"))
    billed.load("rates", RATE.format("0.005", "2014-10-23"), "--reason", "Misprint")
    [line] = [line for line in billed.bill("2026-04-30")[0]["lines"] if line["kind"] == "usage"]
    assert (line["amount"], line["billed_before"], line["to"]) == ("-0.13", "0.63", "2026-03-31")
    standing = {"status": None, "unpaid": None}  # of today, and not part of the bill
    assert billed.json("invoices")[0] | standing == before[0] | standing


def test_a_back_dated_price_withdraws_the_old_line_and_bills_a_new_one(billed):
    billed.load("rates", RATE.format("0.002", "2026-03-05"))
    lines = [line for line in billed.bill("2026-04-30")[0]["lines"] if line["kind"] == "usage"]
    assert [(x["quantity"], x["rate"], x["amount"]) for x in lines] == [
        ("-100", "0.006275", "-0.63"),
        ("100", "0.002", "0.20"),
    ]
    assert total(billed.bill("2026-05-31")[0], "usage") == 0


@pytest.mark.parametrize(
    ("kind", "sheet"),
    [
        ("offices", "clli,state,v,h,area\nALBYNYXADS0,NY,4640,1630,frontier"),
        ("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY1,direct,ROCHNYXADS0"),
    ],
)
def test_a_corrected_route_is_billed_again(billed, kind, sheet):
    billed.load(kind, sheet)
    assert total(billed.bill("2026-04-30")[0], "usage") == Decimal("1.06") - Decimal("1.79")


def test_an_agreed_factor_reaches_back_and_a_reported_one_does_not(billed):
    billed.load("factors", "kind,ban,percent,reported\npvu_a,NY1,50,2026-03-01")
    assert total(billed.bill("2026-04-30")[0], "usage") == 0
    billed.load("factors", "kind,ban,percent,effective\npvu_a,NY1,20,2026-03-01")
    assert quantities(billed.bill("2026-05-31")[0], "local_switching") == {"intrastate": -20, "voip": 20}


def test_a_period_whose_facts_stand_is_not_rated_again_but_stays_held(books):
    books.new_york()
    books.ingest(calls("2026-03-10,6000,T,TG1,2125550111"))
    books.bill("2026-03-31")
    books.load("rates", RATE.format("0.002", "2026-04-01"))
    assert [bill["held"][0]["quantity"] for bill in books.bill("2026-05-31")] == ["100", "100"]
    assert RatedPeriod.objects.count() == 1


def test_a_bill_leaves_calls_after_its_date_for_the_next(ny):
    ny.ingest(calls("2026-03-31,600,O,TG1,2125550111", "2026-04-01,1200,O,TG1,2125550111"))
    assert [quantities(bill, "local_switching")["intrastate"] for bill in ny.bill("2026-04-30")] == [10, 20]


call = st.builds(
    "2026-{}-{:02},{},{},TG1,{}".format,
    st.sampled_from(["03", "04"]),
    st.integers(1, 30),
    st.decimals(0, 9000, places=3),
    st.sampled_from("OT"),
    st.sampled_from(["2125550111", "3125550122", "8005550111", ""]),
)


@settings(max_examples=8)
@given(rows=st.lists(call, min_size=4, max_size=25), chance=st.randoms(use_true_random=False))
def test_a_periods_total_does_not_depend_on_how_or_when_its_calls_came(ny, rows, chance):
    ny.load("factors", "kind,ban,percent,effective\npiu,NY1,37,2026-03-01\npvu_a,NY1,12.5,2026-03-01")
    header, *records = calls(*rows).splitlines()
    with ny.scratch():
        ny.ingest("\n".join([header, *records]))
        at_once = by_period(ny.bill(MONTH_ENDS[-1]))
    with ny.scratch():
        shuffled = records + chance.sample(records, len(records) // 2)
        chance.shuffle(shuffled)
        files = [[] for _ in range(4)]
        for record in shuffled:
            chance.choice(files).append(record)
        for bill_date, arrived in zip(MONTH_ENDS, (files[:1], files[1:3], files[3:]), strict=True):
            for file in filter(None, arrived):
                ny.ingest("\n".join([header, *file]))
            ny.bill(bill_date)
        assert by_period(ny.json("invoices")) == at_once


def by_period(bills):
    sums = Counter()
    for line in (line for bill in bills for line in bill["lines"] if line["kind"] == "usage"):
        sums[line["to"], line["element"], line["jurisdiction"], "amount"] += Decimal(line["amount"])
        sums[line["to"], line["element"], line["jurisdiction"], "quantity"] += Decimal(line["quantity"])
    return {key: value for key, value in sums.items() if value}
