"""Files as people save them give the clean file's calls, or a message that names the cause."""

import bz2
import gzip
import io
import tarfile
import zipfile
from datetime import datetime

import pytest
from django.core.management import CommandError

from tests.usage.records import HEADER, counts, seconds, stored, suspended, table
from tollbook.sheets import write_xlsx
from tollbook.usage.models import CallFile

ROWS = [
    "é1,2026-03-02 10:00:00,61.5,O,TG1,5185550100,2125550101",
    "002,2026-03-14 13:05:09,1234,T,TG1,2015550100,5185550101",
]
CLEAN = "\n".join([HEADER, *ROWS, ""])
CALLS = [
    ("2026-03-02T15:00:00Z", "61.500", "originating", "5185550100", "2125550101"),
    ("2026-03-14T17:05:09Z", "1234.000", "terminating", "2015550100", "5185550101"),
]
WORKBOOK = write_xlsx(
    [
        ["Calls for March"],
        HEADER.split(","),
        ["é1", datetime(2026, 3, 2, 10), "61.5", "O", "TG1", 5185550100, 2125550101],
        [],
        [2, datetime(2026, 3, 14, 13, 5, 9), 1234, "T", "TG1", 2015550100, 5185550101],
    ]
)


def zipped(**members):
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def tarred():
    with tarfile.open(fileobj=(output := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("calls.csv"))
    return output.getvalue()


def take(books, content, *options):
    path = books.folder / "it's [calls] *.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return books.json("ingest", path, *options)


SAVED = {
    "byte-order mark and Windows line ends": CLEAN.replace("\n", "\r\n").encode("utf-8-sig") + b"\x1a",
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page and old Mac line ends": CLEAN.replace("\n", "\r").encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234,0"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|").rstrip(),
    "titles, blanks and repeated headers": "".join(f"Calls, March\n\n{HEADER}\n{row}\n,,,\n" for row in ROWS),
    "headings and spaces": CLEAN.upper().replace("É", "é").replace("_", " ").replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "workbook": WORKBOOK,
    "gzip of two joined files": b"".join(gzip.compress(f"\ufeff{HEADER}\n{row}\n".encode()) for row in ROWS),
    "zip": zipped(
        **{"a.csv": f"{HEADER}\n{ROWS[0]}", "__MACOSX/._a": "x", "b/c.csv": f"{HEADER}\n{ROWS[1]}"}
    ),
    "zipped workbook": zipped(**{"calls.xlsx": WORKBOOK}),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_gives_the_clean_files_calls(ny, name):
    assert take(ny, SAVED[name]) == counts(accepted=2)
    assert stored("start", "seconds", "direction", "calling", "called") == CALLS
    assert take(ny, CLEAN) == counts(duplicate=2)
    assert not ny.warnings


def test_times_in_any_spelling(ny):
    spellings = [
        "2026-03-14T13:05:09", "2026-03-14 13:05:09.000", "2026-03-14T17:05:09Z", "2026-03-14 17:05:09 UTC",
        "2026-03-14T17:05:09+00", "2026-03-14T10:05:09-0700", "2026-03-14 22:35:09 +05:30", "2026-03-14 13:05:09 EDT",
        "2026-03-14 01:05:09 PM", "2026-3-14 1:05:09 pm", "3/14/2026 1:05:09 PM", "03/14/26 13:05:09",
        "3/14/2026 1:05:09PM", "3/14/2026  1:05:09 p.m.", "3/14/2026, 1:05:09\u202fPM", "3/14/2026 1:05:09 PM EDT",
        "03-14-2026 13:05:09", "2026/03/14 13:05:09", "14-Mar-2026 13:05:09", "Mar 14, 2026 1:05:09 PM",
        "March 14, 2026 at 1:05:09 PM", "Sat Mar 14 13:05:09 2026", "Sat Mar 14 13:05:09 EDT 2026",
        "Sat, 14 Mar 2026 17:05:09 GMT", "20260314130509", "20260314T170509Z",
        "1773507909", "1773507909000", "46095.5452430556", " 2026-03-14 13:05:09 ",
    ]  # fmt: skip
    ny.ingest(table(*({"start": start, "call_id": start} for start in spellings)))
    assert dict(stored("call_id", "start")) == {
        start.strip().replace("\u202f", " "): "2026-03-14T17:05:09Z" for start in spellings
    }


def test_midnight_and_noon(ny):
    ny.ingest(table({"start": "3/2/2026 12:00:01 AM"}, {"start": "3/2/2026 12:00:01 PM"}))
    assert stored("start") == ["2026-03-02T05:00:01Z", "2026-03-02T17:00:01Z"]


def test_seconds_in_any_spelling(ny):
    spellings = [
        "1234.5",
        "1,234.50",
        " 1234.500 ",
        "01234.5",
        "1 234.5",
        "20:34.5",
        "0:20:34.5",
        "1.2345E+03",
    ]
    spellings += ["+1234.5", '="1234.5"', "'1234.5"]
    ny.ingest(table(*({"seconds": each} for each in spellings)))
    assert stored("seconds") == ["1234.500"] * len(spellings)


def test_numbers_as_switches_and_spreadsheets_write_them(ny):
    spellings = [
        "2125550101", "12125550101", "+12125550101", "(212) 555-0101", "1-212-555-0101", "+1 212 555 0101",
        "212.555.0101", "2125550101.0", "2,125,550,101", '="2125550101"', "'2125550101", "10102882125550101",
        "sip:+12125550101@example.com;user=phone", '"Doe" <2125550101>', "212-555-0101 x12", "+1 (212) 555-0101",
        "212/555-0101", "212–555–0101", "tel:+1-212-555-0101", "'+1 212-555-0101", " 2125550101 ",
    ]  # fmt: skip
    ny.ingest(table(*({"called": each} for each in spellings)))
    assert stored("called") == ["2125550101"] * len(spellings)
    assert seconds("far_end") == {"intrastate": 60 * len(spellings)}


def test_what_is_destroyed_or_in_doubt_is_suspended_with_its_cause(ny):
    rows = [
        {"called": "5.18556E+09"},
        {"seconds": "1.23E+03"},
        {"seconds": "(12.00)"},
        {"start": "14/03/2026 10:00:00"},
        {"start": "03/04/2026 10:00:00"},
        {"start": "00:00.0"},
    ]
    assert ny.ingest(table(*rows)) == counts(suspended=6)
    assert [cause for _, cause, _ in suspended()] == [
        "rounded",
        "negative",
        "day_first",
        "date_in_doubt",
        "bad_start",
    ]
    assert "line 2 (and 1 more): A spreadsheet rounded a number" in ny.warnings


def test_day_first_dates_are_read_when_staff_say_so(ny):
    ny.ingest(
        table({"start": "14/03/2026 10:00:00"}, {"start": "03.04.2026 10:00:00"}), "--dates", "day-first"
    )
    assert stored("day") == ["2026-03-14", "2026-04-03"]


def test_times_that_lost_their_seconds_bring_a_warning(ny):
    assert ny.ingest(table({"start": "3/2/2026 10:00"})) == counts(accepted=1)
    assert "Its times have no seconds" in ny.warnings


def test_a_broken_line_costs_only_itself(ny):
    lines = [f"c{n},2026-03-02 10:00:00,60,O,TG1,5185550100,2125550101" for n in range(7)]
    lines[0] = '"' + lines[0]
    lines[2] += ",surplus"
    lines[3] = lines[3].replace("c3", '"two\nlines"')
    lines[4] = "x" * 70_000 + lines[4]
    lines[6] = lines[6][:25]
    assert take(ny, "\n".join([HEADER, *lines])) == counts(accepted=3, suspended=4)
    assert stored("line") == ["3", "5", "8"]
    assert suspended() == [(2, "malformed", ""), (7, "too_long", "")]
    assert ny.json("recycle") == counts(suspended=4)


def test_small_blocks_give_the_same_calls_and_lines(ny, monkeypatch):
    monkeypatch.setattr("tollbook.usage.reading.limits.BLOCK_BYTES", 150)
    rows = [{"call_id": n % 7, "trunk_group": "TG9" if n == 5 else "TG1"} for n in range(10)]
    assert ny.ingest(table(*rows)) == counts(accepted=6, duplicate=3, suspended=1)
    assert stored("line") == ["2", "3", "4", "5", "6", "8"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "this is a PDF"),
        (bytes(range(256)) * 9, "not a text file"),
        (bz2.compress(b"calls"), "bzip2"),
        (tarred(), "tar archive"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
        (zipped(a=CLEAN)[:-30], "damaged or cut short"),
        (zipped(a=CLEAN, b="Read me"), "/b: its format is not recognized"),
        (CLEAN + "called,calling,start,seconds\n", "line 4: a second header"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 40 else "",
)
def test_an_unreadable_file_leaves_nothing(ny, content, message):
    with pytest.raises(CommandError, match=message):
        take(ny, content)
    assert not CallFile.objects.exists()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(b"x" * 2**26, 1), "a line is longer than"),
        (lambda: zipped(**{str(n): "" for n in range(5001)}), "more than 5,000 files"),
        (lambda: zipped(a=CLEAN + "\n" * 2**22), "unpacks to more than"),
        (lambda: gzip.compress(CLEAN.encode() + b"\n" * 2**22), "unpacks to more than"),
        (lambda: HEADER + ",x" * 600, "more than 500 columns"),
    ],
)
def test_input_past_a_limit_is_refused_before_any_call_is_read(ny, monkeypatch, make, message):
    if "unpacks" in message:
        monkeypatch.setattr("tollbook.usage.reading.limits.ALWAYS_UNPACKED_BYTES", 2**20)
    monkeypatch.delattr("tollbook.usage.pipeline.intake.Intake.stage")
    with pytest.raises(CommandError, match=message):
        take(ny, make())


def test_one_bad_file_does_not_stop_the_others(ny):
    with pytest.raises(CommandError, match=r"missing\.csv"):
        ny.run("ingest", ny.folder / "missing.csv", ny.file(CLEAN))
    assert seconds() == 61.5 + 1234
