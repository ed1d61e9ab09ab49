"""Numbers and values as switches and databases write them."""

from datetime import date

from tests.usage.records import counts, seconds, stored, suspended, table
from tollbook.accounts.models import Office
from tollbook.usage import attention
from tollbook.usage.models import CallFile, ColumnMapping, UnknownTrunk


def test_tags_come_off_and_a_sip_address_gives_its_lrn(ny):
    numbers = ["1234#12125550111", "*672125550111", "2125550111#", "55*2125550111", "82125550111"]
    ported = "<sip:+16175550111;npdi;rn=+1-212-555-0000@example.com>"
    ny.ingest(table(*({"called": each} for each in [*numbers, ported])), "--prefixes", "8")
    assert stored("called", "lrn") == [("2125550111", "")] * 5 + [("6175550111", "2125550000")]
    assert seconds("far_end") == {"intrastate": 360}


def test_a_long_number_waits_for_its_trunk_group_to_state_prefixes(ny):
    rows = table({"called": "912125550111"}, {"called": "442079460000"}, {"calling": "912125550111"})
    assert ny.ingest(rows) == counts(accepted=1, suspended=2)
    assert suspended() == [(2, "number_in_doubt", "TG1")]
    ny.load("trunk-groups", "trunk_group,ban,service,end_office,prefixes\nTG1,NY1,direct,ALBYNYXADS0,9 +")
    ny.json("recycle")
    assert seconds("far_end") == {"intrastate": 120, "interstate": 60}


def test_a_database_null_is_blank_in_every_column(ny):
    optional = ("call_id", "switch", "end_office", "cic", "jip", "lrn", "query", "answer", "end", "calling")
    words = enumerate(["NULL", "(Null)", "\\N", "\\n", " null"], start=1)
    rows = table(*(dict.fromkeys(optional, word) | {"seconds": number} for number, word in words))
    assert ny.ingest(rows) == counts(accepted=5)
    assert set(stored("call_id", "switch", "calling", "far_end")) == {("", "", "", "intrastate")}


def test_billable_seconds_that_the_times_contradict_only_warn(ny):
    times = {"answer": "2026-03-02 10:00:00", "end": "2026-03-02 10:01:00"}
    assert ny.ingest(table(times | {"seconds": 62}, times | {"seconds": 63})) == counts(accepted=2)
    assert CallFile.objects.get().notes.startswith("Line 3: The seconds are more than two")


def test_the_unknown_side_of_a_transit_call_is_flagged(ny):
    ColumnMapping(name="t", start="1", seconds="2", calling="3", called="4", ingress="5", egress="6").store()
    rows = "".join(f"2026-03-02 10:0{n}:00,60,5185550101,2125550111,TG1,X{n}\n" for n in (1, 2))
    assert ny.ingest(rows, "--format", "t") == counts(accepted=2)
    assert list(map(str, UnknownTrunk.waiting())) == ["x1", "x2"]
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\nX1,NY1,direct,ALBYNYXADS0")
    own = UnknownTrunk.objects.get(name="x2")
    own.own = True
    own.save()
    assert UnknownTrunk.waiting() == []

    def to_take_again():
        return next(each.count for each in attention.items(date(2026, 3, 3)) if "again" in each.title)

    ny.ingest(rows.replace("03-02", "03-03"), "--format", "t")
    assert to_take_again() == 1
    assert ny.ingest(rows, "--format", "t") == counts(accepted=1, duplicate=1)
    assert (to_take_again(), seconds("trunk_group__name")) == (0, {"TG1": 240, "X1": 120})


def test_an_office_of_the_wrong_shape_gets_a_warning(ny):
    def warned(clli, state):
        return any(clli in each for each in Office(clli=clli, state=state, area="verizon").warnings())

    assert not warned("ALBYNYXADS0", "NY")
    assert warned("ALBANY1", "NY")
    assert warned("BLTMMDXADS0", "NY")
