import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from tests.usage.records import counts, seconds, stored, suspended
from tollbook.usage.models import ColumnMapping

NUMBERED = {"start": "1", "seconds": "2", "calling": "3", "called": "4"}


def mapping(name="acme", **columns):
    return ColumnMapping(name=name, **columns).store()


def test_a_mapping_by_headings_is_recognised(ny):
    mapping(
        start="Date", start_time="Time", seconds="Tenths", unit=100, calling="ANI", called="DNIS", trunk_group="TGN",
        direction="Way", originating="Out, 1", terminating="In", timezone="UTC", record_type="Type", skip_types="test",
    )  # fmt: skip
    text = """
        Daily export
        type|DATE|Time|Tenths|ANI|DNIS|TGN|Way
        call|3/2/2026|3:00:00 PM|615|5185550100|2125550101|TG1|OUT
        call|3/2/2026|3:00:01 PM|20|2125550101|5185550100|TG1|in
        TEST|3/2/2026|3:00:02 PM|20|2125550101|5185550100|TG1|in
    """
    assert ny.ingest(text) == counts(accepted=2, skipped=1)
    assert stored("start", "seconds", "direction") == [
        ("2026-03-02T15:00:00Z", "61.500", "originating"),
        ("2026-03-02T15:00:01Z", "2.000", "terminating"),
    ]


def test_fixed_width(ny):
    spans = {"start": "1-12", "seconds": "13-17", "calling": "18-27", "called": "28-37", "direction": "38"}
    mapping(separator="fixed", skip_lines=1, time_format="%y%m%d%H%M%S", trunk_group="39-46", **spans)
    text = (
        "HDR\n260302100000   6151855501002125550101OTG1\n26030210000100002          5185550100TTG1     \n2603"
    )
    assert ny.ingest(text, "--format", "ACME") == counts(accepted=2, suspended=1)
    assert stored("line", "seconds", "calling") == [("2", "61.000", "5185550100"), ("3", "2.000", "")]


def test_trunk_group_and_direction_from_a_channel_name(ny):
    patterns = {"trunk_pattern": r"SIP/(.+)-(?:in|out)-", "direction_pattern": r"-(in|out)-"}
    mapping(**NUMBERED, **patterns, trunk_group="5", direction="5", originating="out", terminating="in")
    text = """
        2026-03-02 10:00:00,60,5185550100,2125550101,SIP/tg1-out-0000001a
        2026-03-02 10:00:00,30,2125550101,5185550100,SIP/tg1-in-0000001b
    """
    assert ny.ingest(text, "--format", "acme") == counts(accepted=2)
    assert seconds("direction") == {"originating": 60, "terminating": 30}


def test_a_transit_call_bills_both_sides_each_once(ny):
    mapping(start="1", duration="2", talk_seconds="3", calling="4", called="5", ingress="6", egress="7")
    text = "2026-03-02 10:00:00,67,60,2015550100,2125550101,TG1,TG2"
    assert ny.ingest(text, "--format", "acme") == counts(accepted=1)
    assert seconds("direction") == {"terminating": 60}
    ny.open_account("NY2")
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\nTG2,NY2,direct,ALBYNYXADS0")
    assert ny.ingest(text, "--format", "acme") == counts(accepted=1)
    assert ny.ingest(text, "--format", "acme") == counts(duplicate=1)
    assert seconds("account__ban") == {"NY1": 60, "NY2": 67}
    ny.run("verify")


def test_a_corrected_mapping_is_used_by_recycling(ny):
    saved = mapping(**NUMBERED, direction="5")
    ny.ingest("2026-03-02 10:00:00,60,5185550100,2125550101,out", "--format", "acme", "--trunk-group", "TG1")
    assert suspended() == [(1, "bad_direction", "out")]
    saved.originating = "out"
    saved.store()
    assert ny.json("recycle") == counts(accepted=1)


def test_a_file_that_fits_two_mappings_must_name_one(ny):
    for name in ("one", "two"):
        mapping(name, start="When", seconds="Length", calling="From", called="To")
    with pytest.raises(CommandError, match="fits the mappings one and two"):
        ny.ingest("When,Length,From,To\n")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": "Asterisk"}, "built-in format"),
        ({"seconds": ""}, "Give the billable length"),
        ({"trunk_pattern": "SIP/(.+"}, "cannot be used"),
        ({"time_format": "%Q"}, "cannot be used"),
        ({"separator": "fixed", "start": "When"}, "characters such as 11-24"),
        ({"ingress": "5", "trunk_group": "6"}, "either ingress and egress"),
        ({"timezone": "Mars"}, "time zone"),
    ],
)
def test_a_mapping_that_cannot_work_is_not_saved(db, change, message):
    with pytest.raises(ValidationError, match=message):
        mapping(**NUMBERED | change)
