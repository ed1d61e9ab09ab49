import csv

import pytest
from django.core.management import CommandError

from tests.usage.records import counts, seconds, stored, suspended, table
from tollbook.usage.models import AreaCode

GROUPS = "trunk_group,ban,service,end_office,tandem,starts,ends\n"


def test_a_shared_trunk_group_finds_its_account_by_cic(ny):
    ny.load(
        "accounts",
        "ban,customer,tariff,bill_day,opened,cic\nA,One,NY,31,2026-03-01,0288\nB,Two,NY,31,2026-03-01,5102",
    )
    ny.load(
        "trunk-groups", "trunk_group,shared,service,end_office,tandem\nALL,yes,tandem,ALBYNYXADS0,ALBYNYXB01T"
    )
    cics = ["0288", "288", "288.0", "5102", "", "999"]
    assert ny.ingest(table(*({"trunk_group": "ALL", "cic": cic} for cic in cics))) == counts(
        accepted=4, suspended=2
    )
    assert seconds("account__ban") == {"A": 180, "B": 60}
    assert suspended() == [(6, "no_cic", "ALL"), (7, "unknown_cic", "0999")]


def test_exchanges_find_the_end_office_on_a_tandem_trunk(ny):
    ny.load("trunk-groups", f"{GROUPS}TAN,NY1,tandem,ALBYNYXADS0,ALBYNYXB01T,,")
    ny.load("exchanges", "NPA-NXX,End Office\n585-555,ROCHNYXADS0")
    rochester = {"trunk_group": "TAN", "calling": "5855550100"}
    rows = [
        rochester,
        {"trunk_group": "TAN", "direction": "T", "called": "5855550100"},
        rochester | {"direction": "T"},
        rochester | {"trunk_group": "TG1"},
        rochester | {"end_office": "albynyxads0"},
    ]
    ny.ingest(table(*rows))
    assert stored("end_office") == ["ROCHNYXADS0"] * 2 + ["ALBYNYXADS0"] * 3


def test_a_trunk_group_changes_hands_at_local_midnight(ny):
    ny.open_account("NY2")
    rows = "X,NY1,direct,ALBYNYXADS0,,2026-03-05,2026-03-15\nX,NY2,direct,ALBYNYXADS0,,2026-03-16,2026-03-20"
    ny.load("trunk-groups", GROUPS + rows)
    starts = ["2026-03-04 23:59:59", "2026-03-16T03:59:59Z", "2026-03-16 00:00:00", "2026-03-21 00:00:00"]
    calls = ({"trunk_group": "X", "start": start, "seconds": n} for n, start in enumerate(starts))
    assert ny.ingest(table(*calls)) == counts(accepted=2, suspended=2)
    assert seconds("account__ban") == {"NY1": 1, "NY2": 2}
    assert suspended() == [(2, "trunk_not_in_service", "X")]


def test_a_route_cannot_be_changed_from_under_its_calls(ny):
    ny.ingest(table({}))
    ny.open_account("NY2")
    with pytest.raises(CommandError, match="back their files out first"):
        ny.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY2,direct,ALBYNYXADS0")


def test_options_fill_in_only_what_a_record_lacks(ny):
    ny.load("trunk-groups", f"{GROUPS}TG2,NY1,direct,ALBYNYXADS0,,,")
    ny.ingest(table({}, {"trunk_group": "", "direction": ""}), "--trunk-group", "TG2", "--direction", "T")
    assert stored("trunk_group", "direction") == [("TG1", "originating"), ("TG2", "terminating")]


def test_the_far_end_places_a_call(ny):
    incoming = {"direction": "T", "called": "5185550100"}
    cases = [
        ({"called": "6245550101"}, "intrastate"),
        ({"called": "2015550101"}, "interstate"),
        ({"called": "4165550101"}, "interstate"),
        ({"called": "7875550101"}, "interstate"),
        ({"called": "011442079460000"}, "interstate"),
        ({"called": "+6561234567"}, "interstate"),
        ({"called": "2015550101", "lrn": "2125550000"}, "intrastate"),
        ({"called": "8885550101", "lrn": "2125550000"}, "unknown"),
        ({"called": "9005550101"}, "unknown"),
        ({"called": "5550101"}, "unknown"),
        (incoming | {"calling": "anonymous"}, "unknown"),
        (incoming | {"calling": "", "jip": "212555"}, "intrastate"),
        (incoming | {"calling": "", "jip": "212,555"}, "intrastate"),
        (incoming | {"calling": "8005550101", "jip": "201555"}, "interstate"),
        (incoming | {"calling": "2015550101", "jip": "212555", "lrn": "2125550000"}, "interstate"),
    ]
    ny.ingest(table(*(row for row, _ in cases)))
    assert stored("far_end") == [place for _, place in cases]
    assert seconds("traffic")["8yy"] == 60


def places():
    return dict(AreaCode.objects.filter(in_service=True).exclude(place="").values_list("code", "place"))


def test_nanpas_report_loads_as_published_and_agrees_with_the_built_in_codes(books, public):
    path = public / "numbering/npa_report.csv"
    rows = csv.DictReader(path.read_text("cp1252").splitlines()[1:])
    report = {r["NPA_ID"]: r["LOCATION"].upper() for r in rows if r["USE"] == "G" and r["IN_SERVICE"] == "Y"}
    assert {code: place for code, place in places().items() if code != "465"} == report
    books.run("load", "area-codes", path)
    assert places().items() >= report.items()


def test_a_newer_report_adds_a_code(ny):
    ny.load(
        "area-codes", "File Date,01/05/2027\nNPA_ID,USE,LOCATION,IN_SERVICE\n221,G,NY,Y\n222,G,NY,N\n500,N,,Y"
    )
    ny.ingest(table(*({"called": f"{code}5550101"} for code in (221, 222, 500))))
    assert stored("far_end") == ["intrastate", "unknown", "unknown"]


@pytest.mark.parametrize(
    "report",
    [
        "File Date,03/01/2020\nNPA_ID,USE,LOCATION,IN_SERVICE\n214,G,,Y\n518,G,NY,Y",
        "NPA,Type of Code,Use,Location,In Service?,In Svc Date\n214,General Purpose Code,G,TX,Yes,1/1/1947",
        "NPA,Location\n214,Texas\n518,New York",
        "NPA,In Service\n214,Y\n518,Y",
    ],
)
def test_a_report_of_another_shape_moves_no_code_from_its_state(books, report):
    books.load("area-codes", report)
    assert (places()["214"], places()["518"]) == ("TX", "NY")


def test_an_older_report_warns_of_the_codes_that_it_takes_out_of_service(books):
    books.load("area-codes", "NPA_ID,USE,LOCATION,IN_SERVICE\n227,G,MD,N")
    assert "area code 227: in service from True to False" in books.warnings


@pytest.mark.parametrize(
    ("report", "column"), [("NPA,Geographic Area\n221,NY", "location"), ("Code,Location\n221,NY", "npa")]
)
def test_a_report_that_lacks_a_column_is_refused_by_its_name(books, report, column):
    with pytest.raises(CommandError, match=f"column {column} is missing"):
        books.load("area-codes", report)
