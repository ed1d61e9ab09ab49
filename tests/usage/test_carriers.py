"""BAF, EMI, Metaswitch and Ribbon files."""

import gzip
import random
from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.core.management import CommandError
from django.urls import reverse

from tests.usage import carrier_files as files
from tests.usage.carrier_files import WRITERS, Call, baf_call, baf_record, emi_record, traced
from tests.usage.records import counts, seconds, stored, suspended
from tollbook.accounts.models import Account
from tollbook.billing import planning
from tollbook.runs.billing import review
from tollbook.sheets.limits import UnreadableError
from tollbook.usage import attention, operations
from tollbook.usage.models import CallFile, Suspense
from tollbook.usage.queries.missing import missing_calls
from tollbook.usage.queries.suspense import suspended_file
from tollbook.usage.reading.carriers import CARRIERS, rows

OUT = Call()
IN = Call(number=2, originating=False, calling="2015550100", called="5185550101")


def add_trunk(books, name, ban="NY1"):
    books.load("trunk-groups", f"trunk_group,ban,service,end_office\n{name},{ban},direct,ALBYNYXADS0")


@pytest.fixture
def take(ny):
    add_trunk(ny, "1001")

    def ingest(data, *options):
        path = ny.file("")
        path.write_bytes(data if isinstance(data, bytes) else b"".join(data))
        return ny.json("ingest", path, "--timezone", "UTC", *options)

    return ingest


def decoded(name, data, *, chunk=1 << 20):
    decoder, reading = CARRIERS[name], rows.Reading(today=date(2026, 4, 1))
    chunks = (data[place : place + chunk] for place in range(0, len(data), chunk))
    return [decoder.cells(row) for row in decoder.rows(chunks, reading)], reading


def random_calls(count):
    pick = random.Random(13)
    for number in range(count):
        far, out = f"{pick.choice([212, 716, 201, 415])}555{number:04}", pick.random() < 0.5
        yield Call(
            number=number,
            start=OUT.start + timedelta(seconds=pick.randrange(20 * 86_400)),
            ringing=pick.randrange(5, 300),
            talk=pick.choice([0, pick.randrange(1, 90_000)]),
            originating=out,
            calling="5185550100" if out else far,
            called=far if out else "5185550100",
            lrn=pick.choice(["", "3055550000", "3155550000"]) if out else "",
        )


def test_the_same_calls_give_the_same_bill_in_every_format(ny, take):
    calls, bills = list(random_calls(80)), {}
    for name, write in {"csv": files.as_csv, **WRITERS}.items():
        with ny.scratch():
            assert take(gzip.compress(write(calls))) == counts(accepted=80), name
            assert seconds() == sum(call.billable for call in calls) / 10, name
            [bill] = ny.bill("2026-03-31")
            bills[name] = [(line["element"], line["quantity"], line["amount"]) for line in bill["lines"]]
    assert bills["csv"]
    assert bills == dict.fromkeys(bills, bills["csv"])


def test_a_payers_records_are_compared_in_every_format(ny, take):
    calls, found = list(random_calls(80)), {}
    take(files.as_csv(calls[5:]))
    [bill] = ny.bill("2026-03-31")
    for name, write in {"csv": files.as_csv, **WRITERS}.items():
        (path := ny.file("")).write_bytes(write(calls[:60]))
        found[name] = ny.json("compare", bill["number"], path, "--timezone", "UTC")
    assert [found["csv"][name] for name in ("matched", "differing", "only_ours", "only_theirs")] == [
        55,
        0,
        20,
        5,
    ]
    for name, each in found.items():
        assert each == found["csv"], name


@pytest.mark.parametrize(
    ("name", "trunk", "expected", "lengths"),
    [
        ("baf_sipwise_blocked.ama", "1", counts(skipped=6), []),
        ("baf_cisco_0625_reassembled.ama", "8004", counts(accepted=1), [2]),
        ("metaswitch_cfs.xml", "1", counts(accepted=3), [3.677, 60.918, 50]),
        ("ribbon_start_stop_attempt.act", "NBSPUBSIP_ON_SIF93", counts(accepted=2, skipped=1), [8.17, 0]),
    ],
)
def test_public_samples(ny, public, name, trunk, expected, lengths):
    ny.open_account("OLD", opened="2010-01-01")
    add_trunk(ny, trunk, "OLD")
    assert ny.json("ingest", public / "calls" / name) == expected
    assert list(map(float, stored("seconds"))) == lengths
    assert not missing_calls()


@pytest.mark.parametrize("name", WRITERS)
def test_suspended_records_are_recycled_downloaded_and_found_again(ny, take, name):
    data = WRITERS[name]([replace(OUT, trunk="2002"), IN])
    assert take(data, "--format", name) == counts(accepted=1, suspended=1)
    download = b"".join(suspended_file(Suspense.objects.get()))
    add_trunk(ny, "2002")
    assert ny.json("recycle") == counts(accepted=1)
    assert take(download) == counts(duplicate=1)
    assert seconds("direction") == {"originating": 67, "terminating": 60}


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (baf_call(IN), {"start": "2026-03-02 15:00:07.0", "duration": "67.0", "talk_seconds": "60.0"}),
        (baf_call(OUT), {"start": "2026-03-02 15:00:00.0", "cic": "0288", "switch": "123456"}),
        (baf_call(OUT, sensor="1123456"), {"switch": "123456", "misfit": ""}),
        (baf_call(replace(IN, talk=0), structure="0653"), {"calling": "", "talk_seconds": "0", "duration": "7.0"}),
        (baf_call(Call(called="8005550101"), structure="0360", kind="141", to="0 00212 5550000"),
         {"called": "8005550101"}),
        (baf_call(OUT, structure="0364", kind="142", modules="104 230040001"),
         {"trunk_group": "3004", "duration": "60.0"}),
        *((baf_call(OUT, structure=code, modules="{carrier}"),
           {"trunk_group": "1001", "duration": "67.0", "called": OUT.called})
          for code in ("0001", "0220", "0221")),
        (baf_call(OUT, to="8 44207 9460000"), {"called": "+442079460000"}),
        (baf_call(OUT, to="0 03000 0000411"), {"called": "411"}),
        (baf_call(Call(lrn="3055550000"), modules="042 0000001"), {"lrn": "3055550000"}),
        (baf_call(Call(lrn="3055550000"), modules="950 1"), {"lrn": "", "misfit": ""}),
        (baf_call(IN, study="0000010", modules="719 001 07165550000 1010000"), {"calling": "", "jip": "716555"}),
        (baf_call(OUT, office="1654321"), {"misfit": "skip"}),
        (baf_call(OUT, study="0001000"), {"misfit": "skip"}),
        (baf_call(OUT, structure="0001", kind="006"), {"misfit": "skip"}),
        (baf_record("0645", "119", "1"), {"misfit": "structure 0645 is not known"}),
        (baf_call(OUT, mark="ab"), {"misfit": "the switch marked the record as suspect"}),
        (baf_call(OUT)[:-1] + b"\x3d", {"misfit": "the field ani is marked as in error"}),
        (baf_call(Call(start=OUT.start.replace(month=9))), {"start": "2016-09-02 15:00:00.0"}),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)  # fmt: skip
def test_baf_records(record, expected):
    [cells], _ = decoded("baf", record)
    assert {name: cells[name] for name in expected} == expected


def test_baf_framings_give_the_same_records():
    records = traced([baf_call(OUT), baf_call(IN)], blocks_first=True)
    plain = b"".join(records)
    blocked = b"".join(
        ((len(each) + 4).to_bytes(2, "big") + b"\0\0" + each).ljust(2048, b"\xaa") for each in records
    )
    header = (
        b"\x1c" + bytes(6) + b"\1\0" + bytes(8) + (len(plain) + 28).to_bytes(4, "little") + b"\4" + bytes(6)
    )
    for data in (plain, blocked, header + plain, plain + bytes(3_000_000)):
        assert CARRIERS["baf"].recognizes(data)
        for chunk in (1 << 20, 37 if len(data) < 10_000 else 500_000):
            found, reading = decoded("baf", data, chunk=chunk)
            assert [bytes.fromhex(cells["record"]) for cells in found] == records
            assert (reading.notes, reading.labels[0].shortfall) == ([], "")


def test_a_long_calls_parts_are_added_and_a_resent_part_is_not(take):
    day = replace(IN, talk=864_000)
    later = [baf_call(day, timing="00200", modules=f"022 6030{n} 0000000") for n in (4, 5)]
    resent = baf_call(day, timing="00200", modules="022 60305 0000000", sensor="1123456")
    assert take([baf_call(day, timing="00100"), *later, resent]) == counts(accepted=3, duplicate=1)
    assert seconds() == 3 * 86_400


def test_staff_see_offsets_and_fields(ny, take, admin_client):
    assert take([baf_call(OUT), baf_call(IN)[:50], baf_call(IN)]) == counts(accepted=2, suspended=1)
    assert suspended() == [(2, "misfit", "the record is cut short or has a wrong length")]
    assert "byte offset 83" in ny.warnings
    page = admin_client.get(reverse("admin:usage_suspense_change", args=[Suspense.objects.get().pk])).text
    assert "at byte 83" in page
    assert "sensor id" in page
    page = admin_client.get(reverse("admin:usage_callfile_change", args=[CallFile.objects.get().pk])).text
    assert "carrier elapsed" in page


def test_a_missing_file_holds_the_bill_until_it_comes_or_staff_give_up(take):
    def numbered(number, day, **more):
        call = baf_call(Call(start=OUT.start.replace(day=day)))
        take(traced([call], number=number, day=f"603{day:02}", **more))

    def held():
        reasons = review.reasons_to_wait(planning.plan(Account.objects.get(), date(2026, 3, 31)))
        return [reason for reason in reasons if "missing" in reason or "tracer" in reason]

    numbered(998, 2)
    numbered(1, 4)
    assert held()[0].startswith("File 999 of switch 123456 is missing")
    assert next(attention.items(date(2026, 4, 1))).count == 1
    numbered(999, 3)
    assert not held()
    numbered(4, 7, count=9)
    assert len(held()) == 2
    operations.give_up_missing(file=CallFile.objects.first(), reason="The disk failed")
    assert not held()


def test_metaswitch_records_and_footer(ny, take):
    status = "<LongDurationInfo><Status>{}</Status></LongDurationInfo>".format
    records = [
        files.metaswitch_call(OUT, 'longcall="true"', status("FirstLDR")),
        files.metaswitch_call(OUT, 'longcall="true"', status("LastLDR")),
        files.metaswitch_call(IN, 'testcall="true"'),
        files.metaswitch_call(IN, 'error="yes"'),
        "<Event/>",
    ]
    assert take(files.metaswitch_file(records, count=6)) == counts(accepted=1, suspended=1, skipped=3)
    assert "counts 6 records, but it holds 5" in ny.warnings


def test_each_side_of_a_metaswitch_transit_call_runs_from_its_own_seizure(ny, take):
    add_trunk(ny, "2002")
    egress = "<TermParty><TrunkGroup><TrunkGroupId>2002</TrunkGroupId></TrunkGroup>"
    take(files.as_metaswitch([IN]).replace(b"<TermParty>", egress.encode()))
    assert seconds("direction") == {"originating": 66.7, "terminating": 60}


def test_xml_entities_are_refused(take):
    data = files.as_metaswitch([OUT]).replace(b"<File ", b'<!DOCTYPE File [<!ENTITY a "b">]><File ')
    with pytest.raises(CommandError, match="declares a document type"):
        take(data)


def test_emi_however_its_lines_end():
    lines = ["202401".ljust(210), emi_record(OUT), emi_record(IN), "202402".ljust(210)]
    for text in ("".join(lines), "\r".join(lines), "\r\n".join(map(str.rstrip, lines))):
        for encoding in ("ascii", "cp037"):
            assert CARRIERS["emi"].recognizes(text.encode(encoding))
            found, reading = decoded("emi", text.encode(encoding))
            assert [cells["misfit"] or cells["seconds"] for cells in found] == [
                "skip",
                "67.0",
                "60.0",
                "skip",
            ]
            assert not reading.labels


@pytest.mark.parametrize("name", ["emi", "metaswitch", "ribbon"])
def test_text_that_windows_saved_again_reads_the_same(name):
    data = WRITERS[name]([OUT, IN])
    for encoding in ("utf-8-sig", "utf-16"):
        saved = (data.decode().replace("\n", "\r\n") + "\x1a").encode(encoding)
        assert CARRIERS[name].recognizes(saved)
        assert decoded(name, saved)[0] == decoded(name, data)[0]


def test_ribbon_values_that_a_spreadsheet_cut_are_suspended(take):
    line = files.ribbon_record(OUT)
    lines = [
        line.replace("15:00:00.0", "00:00.0"),
        line.replace(OUT.called, "2.12556E+09"),
        line.replace(",", ";"),
    ]
    assert take("\n".join(lines).encode()) == counts(accepted=1, suspended=2)


def damaged(data, pick):
    place, noise = pick.randrange(len(data)), pick.randbytes(pick.randrange(1, 40))
    return pick.choice([
        data[:place], data[:place] + noise + data[place:], data[:place] + noise[:1] + data[place + 1 :],
        data[:place] + data[place + len(noise) :], data + noise[:1] * 500, data[:place] + pick.randbytes(500),
    ])  # fmt: skip


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_rows_or_a_refusal(take, name):
    pick, calls, decoder = random.Random(name), list(random_calls(4)), CARRIERS[name]
    data = b"".join(traced(list(map(baf_call, calls)))) if name == "baf" else WRITERS[name](calls)
    lines = []
    for _ in range(600):
        try:
            lines += decoder.rows([damaged(data, pick)], rows.Reading(today=date(2026, 4, 1)))
        except UnreadableError:
            continue
    lines = [line for line in dict.fromkeys(lines) if line != rows.NO_RECORD]
    assert all(decoder.shown(1, line)["fields"] for line in lines)
    assert take("\n".join([",".join(decoder.columns), *lines]).encode())["read"] == len(lines)


@pytest.mark.parametrize("name", ["baf", "emi", "ribbon"])
def test_a_cut_record_is_never_read_as_another_call(name):
    data = WRITERS[name]([IN, Call(lrn="3055550000")])
    whole = [cells | {"record": ""} for cells in decoded(name, data)[0]]
    for size in range(len(data) * 2 // 3, len(data)):
        found = decoded(name, data[:size])[0]
        assert len(found) == 2
        assert all(cells["misfit"] not in ("", "skip") or cells | {"record": ""} in whole for cells in found)


def test_calls_a_tenth_of_a_second_apart_are_two_in_the_quick_query_and_the_full_one(take):
    calls = [baf_call(Call(start=OUT.start + timedelta(milliseconds=100 * tenths))) for tenths in (0, 1, 9)]
    assert take(calls) == counts(accepted=3)
    abroad = baf_call(OUT, to="8 44207 9460000")  # its plus sign calls for the full query
    assert take([*calls, abroad]) == counts(accepted=1, duplicate=3)
