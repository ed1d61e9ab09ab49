"""The made-up $600 facility earns $20.00 a span and 600/1440 a half hour."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError

from tollbook.core.errors import Refused
from tollbook.orders import operations, queries
from tollbook.orders.models import Outage, Service


@pytest.mark.parametrize(
    ("start", "end", "credit"),
    [
        ("2026-03-10 00:00", "2026-03-10 07:59:59", 0),
        ("2026-03-10 00:00", "2026-03-10 08:00", 20),
        ("2026-03-10 00:00", "2026-03-11 07:59", 20),
        ("2026-03-10 00:00", "2026-03-11 08:00", 40),
        ("2026-03-07 12:00", "2026-03-08 20:00", 20),  # 31 hours, as the clocks went forward
        ("2026-11-01 00:00", "2026-11-01 07:00", 20),  # 8 hours, as they went back
        ("2026-11-01T01:30-05:00", "2026-11-01 09:00", 0),  # the second 01:30
        ("2026-03-10T04:00Z", "2026-03-10 08:00", 20),
    ],
)
def test_spans_are_elapsed_hours(desk, start, end, credit):
    desk.facility(opened=f"{start[:7]}-01").outages(f"F1,{start},{end}")
    assert Decimal(desk.totals(f"{start[:7]}-{31 if '-03-' in start else 30}", "outage_credit")[0]) == -credit


def test_each_span_counts_in_the_period_where_it_starts_on_the_tariffs_clock(desk):
    desk.facility("UT").rates("UT,A1,facility,900,2026-04-01")
    desk.outages("F1,2026-03-31 23:00,2026-04-02 08:00")
    bills = desk.bills("2026-04-30")
    lines = {day: [x for x in bill["lines"] if x["kind"] == "outage_credit"] for day, bill in bills.items()}
    assert lines["03-31"] == []
    assert [line["amount"] for line in lines["04-30"]] == ["-20.00", "-30.00"]
    assert lines["04-30"][0]["arithmetic"] == "33 h 00 min: 1/30 × $600.00 = $20.00"
    assert "Mar 31, 2026 23:00 MDT to Apr 2, 2026 08:00 MDT" in lines["04-30"][0]["description"]


def test_an_outage_that_ends_at_midnight_ends_on_the_next_day(desk):
    desk.facility().outages("F1,2026-03-31 10:00,2026-04-01 00:00")
    assert desk.totals("2026-04-30", "outage_credit") == ["0.00", "-20.00"]


def test_outages_and_surrenders_share_one_cap_in_order_of_start(desk):
    desk.facility().outages("F1,2026-03-10 00:00,2026-03-31 12:00")  # 22 spans
    assert desk.totals("2026-03-31", "outage_credit") == ["-440.00"]
    desk.outages("F1,2026-03-01 00:00,2026-03-07 00:00,surrender", "F1,2026-03-07 00:00,2026-03-10 00:00")
    # 288 half hours are 120.00 and three spans 60.00, which leaves 420.00.
    assert desk.totals("2026-04-30", "surrender_credit") == ["0.00", "-120.00"]
    assert desk.totals("2026-04-30", "outage_credit") == ["-440.00", "-40.00"]


def test_rounded_lines_stop_at_the_monthly_amount(desk):
    desk.facility(rate="100.15").outages(
        *(f"F1,2026-03-{d:02} 10:00,2026-03-{d:02} 18:00" for d in range(1, 31))
    )
    assert desk.totals("2026-03-31", "outage_credit") == ["-100.15"]  # not 30 × 3.34


def test_a_part_month_still_credits_from_the_whole_monthly_amount(desk):
    desk.facility(starts="2026-03-25", ends="2026-03-27").outages("F1,2026-03-26 00:00,2026-03-30 00:00")
    assert desk.totals("2026-03-31", "outage_credit") == ["-40.00"]


def test_an_exclusion_says_why(desk):
    desk.facility("UT").outages("F1,2026-03-10 00:00,2026-03-12 00:00,,(H)")
    [line] = [x for x in desk.bills("2026-03-31")["03-31"]["lines"] if x["kind"] == "outage_credit"]
    assert line["amount"] == "0.00"
    assert "exclusion (h): a government agency" in line["arithmetic"]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("F1,2026-03-10 07:59,2026-03-10 12:00,surrender", "overlaps"),
        ("F1,2026-03-09 00:00,2026-03-11 00:00", "overlaps"),
        ("F1,2026-03-12 00:00,2026-03-12 00:00", "must come after"),
        ("F1,2025-03-12 00:00,2025-03-13 00:00", "not in service"),
        ("F1,2026-03-12 00:00,2062-03-13 00:00", "over three years"),
        ("F1,2026-03-12 00:00,2026-03-13 00:00,,h", "no exclusion “h”"),
    ],
)
def test_refusals(desk, row, reason):
    desk.facility("WV").outages("F1,2026-03-10 00:00,2026-03-10 08:00")
    assert "nothing changed" in desk.outages("F1,2026-03-10 00:00,2026-03-10 08:00")
    with pytest.raises(CommandError, match=reason):
        desk.outages(row)


def test_maryland_asks_staff_beyond_24_hours_and_credits_no_surrender(desk):
    desk.facility("MD").outages(
        "F1,2026-03-10 00:00,2026-03-11 00:00",
        "F1,2026-03-12 00:00,2026-03-13 00:01",
        "F1,2026-03-20 00:00,2026-03-25 00:00,surrender",
    )
    assert desk.totals("2026-03-31") == ["1200.00"]
    assert [Outage.objects.get(pk=pk).start.day for pk in queries.outages_awaiting_amount()] == [12]
    desk.load("outages", "service,start,end,credit", "F1,2026-03-12 00:00,2026-03-13 00:01,750")
    assert desk.totals("2026-04-30", "outage_credit") == ["0.00", "-750.00"]
    assert queries.outages_awaiting_amount() == []


def test_a_network_outage_is_all_or_none_and_ranked_by_priority(desk):
    desk.facility().load(
        "services",
        "service,ban,element,quantity,starts,tsp_code,tsp_level,tsp_validated",
        "F2,A1,facility,1,2026-03-01,TSP0A2M6C-03,3,2026-01-05",
        "F3,A1,facility,1,2026-03-01,TSP0A2M6D-01,1,2026-01-05",
    )
    desk.outages("F2,2026-03-10 00:00,2026-03-10 08:00")
    with pytest.raises(Refused, match="F2: It overlaps"):
        operations.save_outages(
            services=Service.objects.all(), start=datetime(2026, 3, 9, tzinfo=UTC), end=None
        )
    operations.save_outages(services=Service.objects.all(), start=datetime(2026, 3, 20, tzinfo=UTC), end=None)
    assert [outage.service.name for outage in queries.open_outages()] == ["F3", "F2", "F1"]
    assert desk.totals("2026-03-31", "outage_credit") == ["-20.00"]


def test_credits_across_a_change_of_clocks_a_bill_date_and_a_price(desk):
    desk.open("MT", bill_day=15, opened="2026-10-01").services("F1,A1,facility,3,2026-10-01,")
    desk.rates("MT,A1,facility,333.33,2026-01-01", "MT,A1,facility,400,2026-11-10")
    desk.outages(
        "F1,2026-11-15T23:15-07:00,2026-11-16T07:16Z,surrender",  # half hours from 23:15, 23:45 and 00:15
        "F1,2026-10-31 20:00,2026-11-02 03:00",  # 31 hours on the clock, and 32 elapsed
    )
    assert desk.totals("2026-12-15", "recurring") == ["1499.99", "1200.00", "1200.00"]
    assert desk.totals("2026-12-15", "outage_credit") == ["0.00", "-66.67", "0.00"]
    # 2/1440 × 999.99, and 1/1440 × 1,200
    assert desk.totals("2026-12-15", "surrender_credit") == ["0.00", "0.00", "-2.22"]


def test_an_outage_entered_late_takes_its_place_under_the_cap(desk):
    desk.facility().outages("F1,2026-03-29 00:00,2026-03-30 00:00,surrender")
    desk.bills("2026-03-31")
    desk.outages("F1,2026-03-01 00:00,2026-03-28 20:00")  # 28 spans, $560
    desk.outages("F1,2026-03-30 00:00,2026-04-01 08:00")  # two in March, with $20 left; one in April
    assert desk.totals("2026-04-30", "surrender_credit") == ["-20.00", "0.00"]
    assert desk.totals("2026-04-30", "outage_credit") == ["0.00", "-600.00"]


def test_a_split_service_is_credited_from_both_shares(desk):
    desk.books.new_york(ban="NY1")
    desk.rates("NY,NY1,facility,600,2026-01-01", "FCC,,facility,300,2026-01-01")
    desk.load(
        "services", "service,ban,element,quantity,starts,trunk_group", "F1,NY1,facility,1,2026-03-01,TG1"
    )
    desk.outages("F1,2026-03-10 00:00,2026-03-10 08:00")
    assert desk.totals("2026-03-31", "outage_credit", "NY1") == [
        "-15.00"
    ]  # the default PIU makes $450 a month
