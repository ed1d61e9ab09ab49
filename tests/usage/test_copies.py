"""A row that was cut short or rounded on its way here is one call with its whole copy."""

from itertools import permutations

import pytest

from tests.usage.records import counts, seconds, stored, table
from tests.usage.test_legs import OUT, asterisk, freeswitch
from tollbook.usage import verify
from tollbook.usage.models import CallFile, ColumnMapping, Difference
from tollbook.usage.operations.backing_out import back_out

CALL = {
    "start": "2026-03-02 10:00:00",
    "direction": "O",
    "trunk_group": "TG12",
    "calling": "5185550100",
    "called": "12125550101",
    "seconds": "100",
}


def ending_in(name, **more):
    cells = {key: value for key, value in CALL.items() if key != name} | more
    cells |= {name: cells.pop(name, None) or CALL[name]}
    return f"{','.join(cells)}\n{','.join(cells.values())}\n"


# The whole file, and how many characters its cut copy lacks.
CUT = {
    "id gone": (ending_in("call_id", call_id="abc123"), 8),
    "id cut": (ending_in("call_id", call_id="abc123"), 3),
    "switch cut": (ending_in("switch", call_id="a", switch="east"), 3),
    "seconds cut": (ending_in("seconds", call_id="a"), 2),
    "seconds cut, with no id": (ending_in("seconds"), 3),
    "number cut": (ending_in("called"), 4),
    "trunk group cut": (ending_in("trunk_group"), 2),
    "asterisk's id cut": (asterisk(0, 10, 100, id="1772463600.123").replace('"', ""), 4),
    "freeswitch's id cut": (freeswitch(0, "uuid-1234").replace('"', ""), 15),
}


@pytest.mark.parametrize(("whole", "lacking"), CUT.values(), ids=CUT)
def test_a_last_line_cut_short_gives_way_to_its_whole_copy(ny, whole, lacking):
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\nTG12,NY1,direct,ALBYNYXADS0")
    for order in permutations([whole[:-lacking], whole]):
        with ny.scratch():
            taken = [ny.ingest(text, *OUT) for text in order]
            assert not any(each["suspended"] for each in taken)
            assert seconds("trunk_group__name") == {"TG12" if "TG12" in whole else "TG1": 100}
            assert [file.accepted for file in CallFile.objects.order_by("id")] == [
                int(text == whole) for text in order
            ]
            assert not Difference.objects.exists()


def test_a_cut_line_is_still_known_after_suspense_and_returns_after_a_back_out(ny):
    whole = ending_in("seconds")
    assert ny.ingest(whole[:-2]) == counts(suspended=1)
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\nTG12,NY1,direct,ALBYNYXADS0")
    ny.json("recycle")
    ny.ingest(whole.rstrip())
    assert seconds() == 100
    back_out(file=CallFile.objects.latest("id"), reason="Wrong file")
    assert seconds() == 10
    assert not list(verify.problems())


def test_a_cut_line_of_fixed_width(ny):
    places = {"start": "1-19", "calling": "21-30", "called": "32-41", "seconds": "43-45", "call_id": "47-52"}
    ColumnMapping(name="fixed", separator="fixed", **places).store()
    whole = "2026-03-02 10:00:00 5185550100 2125550101 100 abc123\n"
    for text in (whole[:44], whole[:49], whole):
        ny.ingest(text, "--format", "fixed", *OUT)
    assert stored("call_id", "seconds") == [("abc123", "100.000")]


def test_a_whole_line_with_no_ending_is_not_taken_for_a_cut_one(ny):
    header, row = "start,seconds,calling,called,call_id\n", "2026-03-02 10:00:00,60,5185550100,2125550101,"
    for _ in range(2):
        ny.ingest(f"{header}{row}c10\n{row}c1", *OUT)
    ny.ingest(f"{header}{row}c2", *OUT)
    assert stored("call_id") == ["c10", "c1", "c2"]


def test_a_file_that_ends_in_a_start_brings_a_warning(ny):
    ny.ingest("seconds,calling,called,start\n60,5185550100,2125550101,2026-03-02 10:00", *OUT)
    assert "Line 2: The file ends in this call's start" in ny.warnings


@pytest.mark.parametrize(
    ("id", "saved"),
    [
        ("1234567890123456789", "1234567890123450000"),
        ("1234567890123456789", "1234567890123460000"),
        ("1772463600.123456", "1772463600.12346"),
    ],
)
def test_an_id_rounded_to_15_digits_is_one_call_with_the_original(ny, id, saved):
    other = {"called": "2125550199", "seconds": "7"}
    files = [table({"call_id": id}, {"call_id": id[:-1] + "8"} | other)]
    files += [table({"call_id": saved}, {"call_id": saved} | other)]
    for order in permutations(files):
        with ny.scratch():
            for text in order:
                ny.ingest(text)
            assert seconds() == 67


def test_long_ids_that_are_neighbors_are_two_calls(ny):
    both = table({"call_id": "1234567890123450"}, {"call_id": "1234567890123451"})
    assert [ny.ingest(both), ny.ingest(both)] == [counts(accepted=2), counts(duplicate=2)]
    assert seconds() == 120
