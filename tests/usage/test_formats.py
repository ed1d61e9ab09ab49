"""The switches' own formats, and seconds measured from seizure or from answer."""

import csv
from datetime import datetime
from decimal import Decimal

import pytest
from django.core.management import CommandError

from tests.books import quantities
from tests.usage.records import counts, seconds, stored, suspended, table

ROUTE = ("--trunk-group", "TG1", "--direction")
ANSWERED = '"2026-03-02 10:00:00","2026-03-02 10:00:07","2026-03-02 10:01:07",67,60,"ANSWERED"'
# Asterisk can give a billsec for a call that nobody answered.
UNANSWERED = '"2026-03-02 11:00:00","","2026-03-02 11:00:20",20,4,"NO ANSWER"'
CLID = '"""Doe, J."" <5185550100>"'


def cdr_csv(times, number, width):
    line = (
        f'"","5185550100","2125550101","out",{CLID},"SIP/a-1","SIP/b-2","Dial","SIP/b,60",{times},"BILLING"'
    )
    unique, linked = f',"1772463600.{number}"', f',"","1772463600.{number}",{number}'
    more = {
        16: "",
        17: unique,
        18: unique + ',""',
        19: linked,
        20: unique + linked,
        21: unique + ',""' + linked,
    }
    return f"{line}{more[width]}\n"


def cdr_custom(times, number):
    line = f'{CLID},"5185550100","2125550101","out","SIP/a-1","SIP/b-2","Dial","SIP/b",{times}'
    return f'{line},"BILLING","","1772463600.{number}","",{number}\n'


def freeswitch(times, number, name="Doe"):
    cells = [
        name,
        "5185550100",
        "2125550101",
        "public",
        *next(csv.reader([times]))[:5],
        "NORMAL_TEMPORARY_FAILURE",
    ]
    return ",".join(f'"{cell}"' for cell in [*cells, f"uuid-{number}", "", "", "PCMU", "PCMU"]) + "\n"


def sansay(number, *, kind="R", attempt="F", ingress="TG1", egress="own", answer="Mon Mar 02 10:00:07 2026"):
    cells = dict.fromkeys(range(1, 60), "") | {
        1: number, 2: "V1.10", 3: kind, 5: f"s{number}", 7: "Mon Mar 02 10:00:00 2026", 8: answer,
        9: "Mon Mar 02 10:01:07 2026", 10: 480, 14: ingress, 16: "2015550100", 18: "5185550101", 33: egress,
        52: attempt,
    }  # fmt: skip
    return ";".join(map(str, cells.values())) + "\n"


MADE_UP = {
    **{f"asterisk {n}": cdr_csv(ANSWERED, 1, n) + cdr_csv(UNANSWERED, 2, n) for n in range(16, 22)},
    "cdr_custom": cdr_custom(ANSWERED, 1) + cdr_custom(UNANSWERED, 2),
    "freeswitch": freeswitch(ANSWERED, 1, name='J. "Jay" Doe') + freeswitch(UNANSWERED, 2),
}


@pytest.mark.parametrize("name", MADE_UP)
def test_a_switch_format_is_recognised_and_measured_by_direction(ny, name):
    assert (
        ny.ingest(MADE_UP[name], *ROUTE, "O") == ny.ingest(MADE_UP[name], *ROUTE, "T") == counts(accepted=2)
    )
    assert seconds("direction") == {"originating": 67 + 20, "terminating": 60}


def test_asterisk_may_gain_columns_within_a_file_and_have_a_header(ny):
    header = (
        "accountcode,src,dst,dcontext,clid,channel,dstchannel,lastapp,lastdata,start,answer,end,duration,"
    )
    text = f"{header}billsec,disposition,amaflags\n{cdr_csv(ANSWERED, 1, 16)}{cdr_csv(UNANSWERED, 2, 18)}"
    assert ny.ingest(text, *ROUTE, "O") == counts(accepted=2)


def test_sansay_bills_each_side_that_is_a_trunk_group_and_skips_what_is_no_call(ny):
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\n200,NY1,direct,ALBYNYXADS0")
    records = [
        sansay(1, egress="000200"),
        sansay(2, answer="NA"),
        sansay(3, attempt="I"),
        "4;V1.10;A;\n",
        " " * 40 + "\n",
        sansay(5, ingress="900"),
        sansay(6).replace(";480;", ";west;"),
    ]
    assert ny.ingest("".join(records)) == counts(accepted=2, skipped=2, suspended=2)
    assert stored("start", "trunk_group", "direction", "seconds") == [
        ("2026-03-02T18:00:00Z", "TG1", "terminating", "60.000"),
        ("2026-03-02T18:00:00Z", "200", "originating", "67.000"),
        ("2026-03-02T18:00:00Z", "TG1", "terminating", "0.000"),
    ]
    assert suspended() == [(6, "unknown_trunk", "900 → own"), (7, "bad_start", "")]


def test_answer_and_end_stand_in_for_seconds(ny):
    times = {"seconds": "", "answer": "2026-03-02 10:00:07", "end": "2026-03-02 10:01:07.5"}
    ny.ingest(table(*(times | {"direction": way} | rest for way in "OT" for rest in ({}, {"answer": ""}))))
    assert stored("seconds") == ["67.500", "67.500", "60.500", "0.000"]


def test_a_call_across_a_change_of_the_clocks_has_its_true_length(ny):
    def call(start, end):
        return {"seconds": "", "start": start, "answer": start, "end": end}

    ny.ingest(
        table(
            call("2026-03-08 01:59:00", "2026-03-08 03:01:00"),
            call("2026-11-01 01:59:00", "2026-11-01 01:01:00"),
        )
    )
    assert stored("seconds") == ["120.000", "120.000"]


def test_a_call_belongs_to_its_day_in_the_tariffs_zone(ny):
    starts = ["2026-04-01 03:59:59", "2026-04-01 04:00:00", "2026-03-31T21:30:00-07:00"]
    ny.ingest(table(*({"start": start} for start in starts)), "--timezone", "utc")
    assert stored("day") == ["2026-03-31", "2026-04-01", "2026-04-01"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (MADE_UP["freeswitch"], [], "give --trunk-group and --direction"),
        (MADE_UP["freeswitch"], ["--format", "asterisk"], "not in the asterisk format"),
        (MADE_UP["freeswitch"], ["--format", "secab"], "There is no format “secab”"),
        (table({}), ["--timezone", "Eastern"], "“Eastern” is not a time zone"),
        ("a,b,c\n1,2,3", [], "format is not recognized"),
        ("start,calling,called\n", [], "line 1: the header lacks seconds"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(ny, text, options, message):
    with pytest.raises(CommandError, match=message):
        ny.ingest(text, *options)


def test_the_real_asterisk_file_bills_45_minutes_and_80_cents(books, public):
    books.new_york(opened="2015-03-21", bill_day=20)
    books.load("factors", "kind,percent,ban,effective\npiu,0,NY1,2015-03-21")
    path = public / "calls/asterisk_18col_Master.csv"
    assert books.json("ingest", path, *ROUTE, "O") == counts(accepted=105)
    [bill] = books.bill("2015-04-20")
    assert quantities(bill, "local_switching") == {"intrastate": 45}
    assert Decimal(bill["total"]) == Decimal("0.80")
    books.json("ingest", path, *ROUTE, "T")
    assert seconds("direction") == {"originating": 2698, "terminating": 2463}


@pytest.mark.parametrize(("name", "duration"), [("asterisk_cdr_custom_19col", 11), ("freeswitch_15col", 7)])
def test_real_files_give_the_switchs_own_seconds(books, public, name, duration):
    books.new_york(opened="2015-03-01")
    path = public / f"calls/{name}_Master.csv"
    assert books.json("ingest", path, *ROUTE, "O") == counts(accepted=14)
    assert seconds() == sum(int(row[duration]) for row in csv.reader(path.read_text().splitlines()))


def test_the_real_sansay_record(books, public):
    books.new_york(opened="2003-12-01")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\n000200,NY1,direct,ALBYNYXADS0")
    assert books.json("ingest", public / "calls/sansay_v1.10_one_record.cdr") == counts(accepted=1)
    assert seconds("direction") == {"originating": 14, "terminating": 7}
    assert set(stored("start")) == {f"{datetime(2003, 12, 15, 11 + 8, 38, 34).isoformat()}Z"}
