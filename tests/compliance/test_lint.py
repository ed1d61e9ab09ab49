from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tollbook.compliance import attention
from tollbook.compliance.models import FederalCap
from tollbook.tariffs.models import Tariff

RATES = "tariff,element,rate,effective,ban,area,direction,traffic,miles_over,miles_to\n"


def problems(books, tariff, word="", day="2026-06-01"):
    found = [f for f in books.json("lint", "--date", day) if f["tariff"] == tariff and word in f["problem"]]
    return [(finding["element"], finding["problem"]) for finding in found]


def elements(books, tariff, word="", day="2026-06-01"):
    return {element for element, _ in problems(books, tariff, word, day)}


def test_findings_are_a_list_and_not_a_failure(books):
    assert {tuple(finding) for finding in books.json("lint")} == {("tariff", "element", "problem")}
    assert "Bills follow the tariffs as they stand" in books.run("lint")


def test_maryland_and_west_virginia_are_clean(books):
    assert problems(books, "MD") == problems(books, "WV") == []
    assert problems(books, "MD", day="2023-06-30") == []  # the query is about to fall elevenfold, to its cap


def test_the_other_access_tariffs_exceed_the_federal_caps(books):
    queries = {"query_basic", "query_pots", "query_handling"}
    end_office = {"carrier_common_line", "local_switching", "shared_port"}
    assert elements(books, "NY", "cap") == queries | end_office | {"tandem_switching", "local_transport"}
    transport = {"tandem_switching", "transport_facility"}  # the facility alone does, over enough miles
    assert elements(books, "MT", "cap") == queries | transport | {"interconnection", "transport_termination"}
    assert elements(books, "UT", "cap") == queries | transport | {"composite_direct", "composite_tandem"}


def test_tandem_switching_and_transport_count_together(books):
    # Each is under $0.001, but 0.000863 + 0.000108 + 0.000162 + 0.000032 for one mile is not.
    assert "$0.001165" in dict(problems(books, "NY", "cap"))["tandem_switching"]


def test_a_long_route_can_take_transport_over_the_cap(books):
    books.load(
        "rates", RATES + "FCC,tandem_switching,0.0009,2026-01-01\nFCC,transport_facility,0.00001,2026-01-01"
    )
    assert problems(books, "FCC", "cap") == []
    books.new_york()
    books.load(
        "trunk-groups", "trunk_group,ban,service,end_office,tandem\nTG2,NY1,tandem,ALBYNYXADS0,ALBYNYXB01T"
    )
    [(_, problem)] = problems(books, "FCC", "cap")
    assert "$0.00102 with transport facility at 12 miles" in problem


def test_caps_are_dated_records_that_init_leaves_alone(books):
    assert problems(books, "NY", "cap", day="2023-06-30") == []
    assert "query_basic" in elements(books, "NY", "cap", day="2023-07-01")
    FederalCap(
        kind="query", rate=Decimal("0.0001"), effective=date(2026, 7, 1), elements="query_basic"
    ).store()
    assert elements(books, "MD", day="2026-06-30") == set()
    assert elements(books, "MD", day="2026-07-01") == {"query_basic"}
    FederalCap.objects.filter(kind="tandem").delete()
    books.run("init")
    assert "tandem_switching" not in elements(books, "UT")


def test_a_toll_free_price_at_the_cap_clears_the_finding(books):
    books.load("rates", RATES + "UT,query_basic,0.0002,2026-01-01,,,originating,8yy")
    assert "query_basic" not in elements(books, "UT")  # nor is its twentyfold fall taken for a slip


def test_a_contract_above_a_cap_is_named(books):
    books.open_account("MD1", "MD")
    books.load("rates", RATES + "MD,local_switching,0.001,2026-01-01,MD1")
    [(element, problem)] = problems(books, "MD", "cap")
    assert element == "local_switching"
    assert "contract for MD1" in problem


def test_blank_prices(books):
    assert elements(books, "MT", "blank") == {"composite_direct", "composite_tandem"}
    assert {"local_switching", "query_basic"} <= elements(books, "FCC", "blank")
    books.load("rates", RATES + "WV,did_block,,2026-01-01\nFCC,local_switching,0,2026-01-01")
    assert elements(books, "WV", "blank") == {"did_block"}
    assert "local_switching" not in elements(books, "FCC")
    books.load("rates", RATES + "WV,did_block,4,2026-02-01")
    assert problems(books, "WV") == []


def test_routes_in_use_with_no_rate(books):
    books.new_york()
    assert elements(books, "NY", "No rate") == set()
    assert elements(books, "FCC", "TG1") == {"carrier_common_line", "local_switching", "query_basic"}
    books.load("rates", RATES + "FCC,local_switching,0,2026-01-01,,,originating")
    assert "for terminating calls on trunk group TG1" in dict(problems(books, "FCC"))["local_switching"]
    books.load("offices", "clli,state,v,h,area\nALBYNYXADS0,NY,4640,1630,")
    assert elements(books, "NY", "TG1") == {"carrier_common_line", "local_switching", "query_basic"}


@pytest.mark.parametrize(
    ("bands", "expected"),
    [
        (["0,8", "8,25", "25,"], []),
        (["0,8", "10,25", "25,"], ["nothing prices over 8 to 10 miles"]),
        (["5,25", "25,50"], ["nothing prices over 0 to 5 miles", "nothing prices over 50 miles"]),
        (["0,10", "8,"], ["overlap: “over 0 to 10 miles” and “over 8 miles”"]),
        (["0,8", ","], []),  # a row with no band prices the rest
    ],
)
def test_gaps_and_overlaps_in_mileage_bands(books, bands, expected):
    books.load(
        "rates", RATES + "\n".join(f"FCC,transport_facility,0,2026-01-01,,,,,{band}" for band in bands)
    )
    found = [problem for _, problem in problems(books, "FCC", "mileage")]
    assert len(found) == len(expected)
    assert all(text in problem for text, problem in zip(expected, found, strict=True))


def test_new_bands_overlap_the_old_until_they_replace_them(books):
    row = RATES + "UT,transport_facility,0.00002,2026-09-01,,,originating,,"
    books.load("rates", row + "0,10")
    [(_, problem)] = problems(books, "UT", "mileage")
    assert "from Sep 1, 2026 overlap" in problem
    books.load("rates", row + "10,")
    assert problems(books, "UT", "mileage") == []


@pytest.mark.parametrize(
    ("rate", "expected"), [("6750", "10 times higher"), ("67.50", "10 times lower"), ("6749", ""), ("0", "")]
)
def test_a_rate_ten_times_off_the_one_before(books, rate, expected):
    books.load("rates", RATES + f"WV,pri_data_24b,{rate},2026-09-01")
    found = [problem for _, problem in problems(books, "WV")]
    assert [expected in problem for problem in found] == ([True] if expected else [])


def test_a_row_too_general_to_win(books):
    books.load("rates", RATES + "NY,local_switching,0.007,2026-01-01")
    assert elements(books, "NY", "too general") == {"local_switching"}


def test_the_tariff_page_and_the_home_show_findings(books, admin_client):
    def home():
        with CaptureQueriesContext(connection) as queries:
            items = {item.title: item for item in attention.items(date(2026, 6, 1))}
        return items["Gaps and doubtful rates"], len(queries)

    assert home()[0].count == 0  # no account uses a tariff yet
    books.new_york()
    item, queries = home()
    assert item.count == len(problems(books, "NY") + problems(books, "FCC"))
    for url in (item.url, f"/admin/tariffs/tariff/{Tariff.objects.get(code='NY').pk}/change/"):
        assert "above the federal cap of $0.0002" in admin_client.get(url).text
    for n in range(2, 6):
        books.open_account(f"NY{n}")
        books.load("trunk-groups", f"trunk_group,ban,service,end_office\nTG{n},NY{n},direct,ROCHNYXADS0")
    assert home()[1] == queries
