import csv
from dataclasses import replace
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from math import ceil
from random import Random

import pytest
from django.apps import apps
from django.core.management import CommandError

from tests.comparisons.records import HEADER, MINUTE_RATES, Call, at, billed, compared, counts, written
from tollbook.accounts.models import Factor, TrunkGroup
from tollbook.core import actor
from tollbook.usage import operations
from tollbook.usage.models import CallFile

# Three calls a day for ten days, each of 100 minutes.
CALLS = [
    Call(at(day, hour), 6000, far=f"212555{day:02}{hour}") for day in range(10, 20) for hour in (10, 13, 16)
]


def cost(minutes):
    return sum((minutes * rate).quantize(Decimal("0.01"), ROUND_HALF_UP) for rate in MINUTE_RATES)


@pytest.fixture
def bill(books):
    books.new_york()
    found = billed(books, CALLS)
    assert Decimal(found["total"]) == cost(3000)
    return found


def test_the_same_calls_match_and_nothing_is_stored(books, bill, settings):
    def everything():
        return [model._base_manager.count() for model in apps.get_models()], sorted(
            settings.MEDIA_ROOT.rglob("*")
        )

    before, found = everything(), compared(books, bill, CALLS, ahead=-3 * 3600 + 7)
    assert (counts(found), found["amount"], found["offsets"]) == ([30, 0, 0, 0], "0.00", [-10793])
    assert found["causes"] == found["warnings"] == []
    assert everything() == before
    said = books.run("compare", bill["number"], books.file(written(CALLS, ahead=-3 * 3600 + 7)))
    assert "clock is 3 hours less 7 seconds behind ours" in said


@pytest.mark.parametrize(
    ("shorter", "options", "differing"),
    [("1", [], 0), ("1.001", [], 30), ("60", ["--tolerance", "60"], 0), ("0.5", ["--tolerance", "0"], 30)],
)
def test_the_tolerance_decides_what_differs(books, bill, shorter, options, differing):
    found = compared(
        books, bill, [replace(call, seconds=6000 - Decimal(shorter)) for call in CALLS], *options
    )
    assert counts(found) == [30 - differing, differing, 0, 0]
    assert differing or found["amount"] == "0.00"


def test_a_missing_day_is_named_and_priced(books, bill):
    found = compared(books, bill, CALLS[3:])
    assert (counts(found), Decimal(found["amount"])) == ([27, 0, 3, 0], cost(3000) - cost(2700))
    assert found["days"]["2026-03-10"]["only_ours"] == 3
    [cause] = found["causes"]
    assert cause.startswith("A missing day: the customer's records lack Mar 10, 2026.")


def test_a_day_that_we_lack_makes_the_amount_negative(books, bill):
    found = compared(books, bill, [*CALLS, Call(at(25), 60_000)])
    assert Decimal(found["amount"]) == cost(3000) - cost(4000)
    assert "the billed records lack Mar 25, 2026" in found["causes"][0]


def test_one_trunk_group_is_named(books):
    books.new_york()
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG2,NY1,direct,ROCHNYXADS0")
    bill = billed(books, [*CALLS, *(replace(call, group="TG2", near="5855550100") for call in CALLS[::2])])
    [cause] = compared(books, bill, CALLS)["causes"]
    assert cause.startswith("One trunk group: 15 of the 15 differences are on TG2.")


@pytest.mark.parametrize(("step", "words"), [(60, "whole minutes"), (6, "6 seconds")])
def test_rounding_call_by_call_is_named(books, step, words):
    books.new_york()
    calls = [replace(call, seconds=100 + 7 * number) for number, call in enumerate(CALLS)]
    theirs = [replace(call, seconds=ceil(call.seconds / step) * step) for call in calls]
    [cause] = compared(books, billed(books, calls), theirs)["causes"]
    assert cause.startswith(f"Calls rounded one by one: the customer's records give each call in {words}.")


@pytest.mark.parametrize("starts_at_answer", [False, True])
def test_answer_against_seizure_is_named(books, bill, starts_at_answer):
    rings = [timedelta(seconds=7 + 2 * number) for number in range(30)]  # 1,080 seconds in all
    theirs = [
        replace(call, start=call.start + ring * starts_at_answer, seconds=6000 - ring.seconds)
        for call, ring in zip(CALLS, rings, strict=True)
    ]
    found = compared(books, bill, theirs, ahead=3600)
    assert (counts(found), found["offsets"]) == ([0, 30, 0, 0], [3600])
    assert Decimal(found["amount"]) == cost(3000) - cost(2982)
    assert found["causes"][-1].startswith("Answer against seizure")


def test_calls_at_even_intervals_between_two_numbers_pair_with_their_own(books):
    books.new_york()
    calls = [Call(at(10) + timedelta(minutes=2 * number), 60) for number in range(40)]
    found = compared(books, billed(books, calls[:-1]), calls[1:], ahead=9)
    assert (counts(found), found["offsets"]) == ([38, 0, 1, 1], [9])
    assert "The calls fit about as well if the customer's clock is" in found["warnings"][0]


def test_calls_an_hour_apart_are_not_taken_for_daylight_saving(books):
    books.new_york()
    calls = [Call(at(20, hour), 60 * hour) for hour in range(10, 15)]
    assert counts(compared(books, billed(books, calls[:-1]), [*calls[:3], calls[4]])) == [3, 0, 1, 1]


def test_calls_that_came_after_the_bill_are_pointed_out(books, bill):
    books.ingest(written([Call(at(25), 60)], prefix="late"))
    assert "came in after the bill" in compared(books, bill, [*CALLS, Call(at(25), 60)])["warnings"][0]


def test_calls_in_the_same_second_pair_one_to_one(books):
    books.new_york()
    bill = billed(books, [Call(at(10), seconds) for seconds in (60, 60, 60, 300)])
    assert counts(compared(books, bill, [Call(at(10), seconds) for seconds in (300, 60, 60)])) == [3, 0, 1, 0]


def test_the_period_is_by_our_clock(books):
    books.new_york()
    edges = [Call(at(1, 0, 0, 2), 70, far="2125550001"), Call(at(31, 23, 59, 58), 80, far="2125550002")]
    theirs = [*CALLS, *edges, Call(at(31, 23, 30), 90), Call(at(1, 0, 30, month=4), 95)]
    found = compared(books, billed(books, CALLS + edges), theirs, ahead=7200)
    assert (counts(found), found["outside_period"]) == ([32, 0, 0, 1], 1)
    assert found["days"]["2026-03-31"]["only_theirs"] == 1


@pytest.mark.both_databases
def test_it_is_priced_as_the_bill_was_whatever_has_changed_since(books):
    books.new_york()
    books.load("factors", "kind,percent,ban,effective\npiu,50,NY1,2026-03-01")
    mixed = [*CALLS, *(Call(at(20, hour), 60_000, far=far) for hour, far in ((9, ""), (10, "6175550100")))]
    bill = billed(books, mixed)
    before = compared(books, bill, CALLS)
    # Half of the 1,000 unknown minutes are intrastate. The other 1,500 have no interstate price, and are held.
    assert Decimal(before["amount"]) == cost(3500) - cost(3000)
    assert "1,500 more minutes that the bill held" in books.run(
        "compare", bill["number"], books.file(written(CALLS))
    )

    why = ("--reason", "Corrected")
    books.load("rates", "tariff,element,rate,effective\nFCC,local_switching,0.5,2026-01-01", *why)
    books.load("rates", "tariff,element,rate,effective,ban\nNY,local_switching,0.9,2026-01-01,NY1", *why)
    books.load("factors", "kind,percent,ban,effective\npiu,10,NY1,2026-03-01", *why)
    books.load("offices", "clli,state,area,v,h\nALBYNYXADS0,NY,frontier,4640,1630", *why)
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY1,direct,ROCHNYXADS0", *why)
    books.ingest(written([Call(at(21), 6000)], prefix="late"))
    books.bill("2026-04-30")
    with actor.acting(reason="Never agreed"):
        Factor.objects.get().delete()
    operations.back_out(file=CallFile.objects.earliest("pk"), reason="Wrong file")

    assert compared(books, bill, CALLS) == before and before["warnings"] == []
    assert TrunkGroup.objects.get().end_office.clli == "ROCHNYXADS0" and not Factor.objects.exists()


def test_a_change_that_cannot_be_put_back_is_a_warning(books, bill):
    TrunkGroup._base_manager.update(service="tandem")  # around the audit log
    assert "no longer rate to exactly its lines" in compared(books, bill, CALLS[3:])["warnings"][0]


def test_a_trunk_that_nothing_explains_is_not_priced_by_a_guess(books, bill):
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG2,NY1,direct,ROCHNYXADS0")
    theirs = [*CALLS, Call(at(12, 20), 60_000, group="MYSTERY")]
    found = compared(books, bill, theirs)
    assert (counts(found), found["amount"]) == ([30, 0, 0, 1], "0.00")
    assert "“mystery”, which has no paired call. They are not in the amount" in books.warnings
    assert Decimal(compared(books, bill, theirs, "--trunk-group", "tg1")["amount"]) == cost(3000) - cost(4000)


def test_another_accounts_calls_are_set_aside(books, bill):
    books.open_account("NY2")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG9,NY2,direct,ALBYNYXADS0")
    found = compared(books, bill, [*CALLS, Call(at(12, 20), 600, group="TG9")])
    assert (counts(found), found["other_accounts"]) == ([30, 0, 0, 0], 1)


def test_files_that_overlap_count_once_and_bad_lines_are_named(books, bill):
    lines = written(CALLS).splitlines()
    first, second = (
        books.file("\n".join(lines[:20])),
        books.file("\n".join([HEADER, "x,soon,1,O,TG1,,", *lines[15:]])),
    )
    found = books.json("compare", bill["number"], first, second)
    assert (counts(found), found["unreadable"]) == ([30, 0, 0, 0], 1)
    assert f"{second.name}, line 2: The start is not a date and time" in books.warnings


def test_a_switchs_own_format_needs_no_trunk(books, bill):
    rows = []
    for number, call in enumerate(CALLS[1:]):
        start, end = (f"{call.start + timedelta(seconds=s):%Y-%m-%d %H:%M:%S}" for s in (0, 6000))
        rows.append(
            f'"","{call.near}","{call.far}","out","","SIP/a-{number}","SIP/b-{number}","Dial","",'
            f'"{start}","{start}","{end}",6000,6000,"ANSWERED","DOCUMENTATION"\n'
        )
    found = compared(books, bill, "".join(rows), "--direction", "O")
    assert (counts(found), found["offsets"]) == ([29, 0, 1, 0], [4 * 3600])


def test_a_tandems_records_with_their_own_two_trunks(books, bill):
    rows = []
    for number, call in enumerate([*CALLS, Call(at(25), 60_000)]):
        times = (call.start + timedelta(seconds=after) for after in (0, 9, call.seconds))
        cells = {
            1: number,
            2: "V1.10",
            3: "R",
            5: f"s{number}",
            14: "ilec",
            16: call.near,
            18: call.far,
            33: "core",
        }
        cells |= {place: f"{moment:%a %b %d %H:%M:%S %Y}" for place, moment in enumerate(times, 7)} | {
            52: "F"
        }
        rows.append(";".join(str(cells.get(place, "")) for place in range(1, 60)) + "\n")
    found = compared(books, bill, "".join(rows))
    assert (counts(found), Decimal(found["amount"])) == ([30, 0, 0, 1], cost(3000) - cost(4000))


def test_two_numbers_that_talk_all_day(books):
    books.new_york()
    pick = Random(1)
    calls = [
        Call(at(10) + timedelta(seconds=pick.randrange(20_000)), 10 + 3 * number) for number in range(4000)
    ]
    found = compared(books, billed(books, calls), calls[100:], ahead=-3600 + 40)
    assert (counts(found), found["offsets"]) == ([3900, 0, 100, 0], [-3560])


def test_a_number_that_one_side_lacks_still_pairs(books, bill):
    theirs = written(CALLS).replace(",5185550100,2125551010", ",anonymous,2125551010")
    assert counts(compared(books, bill, theirs)) == [30, 0, 0, 0]


def test_the_wrong_month_is_a_warning(books, bill):
    found = compared(books, bill, [replace(call, start=call.start + timedelta(days=31)) for call in CALLS])
    assert (counts(found), found["outside_period"]) == ([0, 0, 30, 0], 30)
    assert "Most calls found no partner" in books.warnings


def test_a_bill_with_no_calls(books):
    books.new_york()
    found = compared(books, books.bill("2026-03-31")[0], CALLS)
    assert (counts(found), Decimal(found["amount"])) == ([0, 0, 0, 30], -cost(3000))


def test_the_differences_are_written_side_by_side(books, bill, tmp_path):
    theirs = [replace(CALLS[1], seconds=5000), *CALLS[2:], Call(at(25), 30), Call(at(2, month=4), 5)]
    compared(books, bill, theirs, "--calls", tmp_path / "out.csv", names={"TG1": "@x"})
    with (tmp_path / "out.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    shown = (
        "outcome",
        "day",
        "trunk_group",
        "our_seconds",
        "their_seconds",
        "our_line",
        "their_line",
        "their_trunk",
    )
    assert [[row[name] for name in shown] for row in rows] == [
        ["differing", "2026-03-10", "TG1", "6000.000", "5000.000", "3", "2", "'@x"],
        ["only_ours", "2026-03-10", "TG1", "6000.000", "", "2", "", ""],
        ["only_theirs", "2026-03-25", "TG1", "", "30.000", "", "31", "'@x"],
        ["outside_period", "", "", "", "5.000", "", "32", "'@x"],
    ]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", [], "The file is empty"),
        ("a,b\n1,2", [], "format is not recognized"),
        (f"{HEADER}\nx,soon,1,O,TG1,,", [], "line 2: The start is not a date"),
        (written(CALLS), ["--tolerance", "-1"], "The tolerance is from 0"),
    ],
    ids=range(4),
)
def test_what_cannot_be_compared_is_refused(books, bill, text, options, cause):
    with pytest.raises(CommandError, match=cause):
        compared(books, bill, text, *options)
