"""No text format is silently misread once Windows or a spreadsheet has saved it again."""

import csv
import io
import random
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from django.core.management import CommandError

from tests.usage import carrier_files
from tests.usage.records import seconds, stored, suspended, table
from tollbook.usage.models import ColumnMapping

FIRST = carrier_files.Call(ringing=70, talk=12340, start=carrier_files.Call.start + timedelta(seconds=9))
CALLS = [
    FIRST,
    replace(FIRST, number=2, talk=610, called="6175550101"),
    replace(FIRST, number=3, talk=50, start=FIRST.start + timedelta(days=12, hours=2), calling="5185550177"),
]
ROUTE = ("--trunk-group", "1001", "--direction", "originating")
SAMPLED = 4  # variants of each format; len(CELLS) tries them all
TIME = "%Y-%m-%d %H:%M:%S"


def written(rows, separator=",", **dialect):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def times(c):
    return [*(f"{moment:{TIME}}" for moment in (c.start, c.answer, c.end)), c.billable // 10, c.talk // 10]


def asterisk(c):
    parties = [
        "",
        c.calling,
        c.called,
        "out",
        '"Peña, J." <1>',
        f"SIP/a-{c.number}",
        "SIP/b-2",
        "Dial",
        "SIP/b,60",
    ]
    return [*parties, *times(c), "ANSWERED", "BILLING", f"{c.start.timestamp():.0f}.{c.number}0", ""]


def asterisk_custom(c):
    row = asterisk(c)
    return [row[4], *row[1:4], *row[5:16], "", row[16], "", c.number]


def freeswitch(c):
    return [
        "Peña",
        c.calling,
        c.called,
        "public",
        *times(c),
        "NORMAL_CLEARING",
        f"u-{c.number}",
        "",
        "",
        "G722",
        "",
    ]


def sansay(c):
    cells = {1: f"{c.number:09}", 2: "V1.10", 3: "R", 5: f"s{c.number}", 10: 0, 16: c.calling, 18: c.called}
    cells |= {n: f"{moment:%a %b %d %H:%M:%S %Y}" for n, moment in enumerate((c.start, c.answer, c.end), 7)}
    return [(cells | {33: "001001", 52: "F"}).get(number, "") for number in range(1, 60)]


def plain(c):
    return [f"{c.start:{TIME}}", f"{c.billable / 10:.3f}", f"+1{c.calling}", c.called, f"{c.number:04}"]


def fixed(c):
    return f"{c.start:%Y%m%d%H%M%S}{c.billable:06}{c.calling}{c.called}\n"


HEADINGS = {"start": "Began", "seconds": "Length", "calling": "From", "called": "To", "call_id": "Ref"}
MAPPINGS = {
    "headed": HEADINGS,
    "numbered": {name: str(number) for number, name in enumerate(HEADINGS, start=1)},
    "fixed": {"start": "1-14", "seconds": "15-20", "calling": "21-30", "called": "31-40"}
    | {"separator": "fixed", "unit": 100},
}
# Each format's file, its separator and its options.
FORMATS = {
    "default": (written([HEADINGS, *map(plain, CALLS)]), ",", ROUTE),
    "asterisk": (written(map(asterisk, CALLS), quoting=csv.QUOTE_NONNUMERIC), ",", ROUTE),
    "asterisk-custom": (written(map(asterisk_custom, CALLS), quoting=csv.QUOTE_ALL), ",", ROUTE),
    "freeswitch": (written(map(freeswitch, CALLS), quoting=csv.QUOTE_ALL), ",", ROUTE),
    "sansay": (written(map(sansay, CALLS), ";"), ";", ()),
    "ribbon": (carrier_files.as_ribbon(CALLS).decode(), ",", ()),
    "emi": (carrier_files.as_emi(CALLS).decode(), None, ()),
    "metaswitch": (carrier_files.as_metaswitch(CALLS).decode(), None, ()),
    "headed": (written([HEADINGS.values(), *map(plain, CALLS)]), ",", ROUTE),
    "numbered": (written(map(plain, CALLS)), ",", ("--format", "numbered", *ROUTE)),
    "fixed": ("".join(map(fixed, CALLS)), None, ("--format", "fixed", *ROUTE)),
}


def dated(spelling):
    def respell(cell):
        for form, part in ((TIME, spelling), ("%m/%d/%Y", spelling.split()[0])):
            try:
                return f"{datetime.strptime(cell, form):{part}}"
            except ValueError:
                continue
        return cell

    return respell


def numbered(respell):
    return lambda cell: respell(float(cell)) if re.fullmatch(r"\+?\d+(\.\d+)?", cell) else cell


# What a spreadsheet does to each cell.
CELLS = {
    "as they were": str,
    "US dates": dated("%-m/%-d/%Y %-I:%M:%S %p"),
    "short years": dated("%m/%d/%y %H:%M:%S"),
    "no seconds": dated("%-m/%-d/%Y %-H:%M"),
    "day first": dated("%d/%m/%Y %H:%M:%S"),
    "dotted dates": dated("%d.%m.%Y %H:%M:%S"),
    "clocks without hours": lambda cell: re.sub(r"^\d\d:(\d\d:\d\d\.\d)$", r"\1", cell),
    "general numbers": numbered(lambda number: f"{number:.15g}"),
    "narrow columns": numbered(lambda number: f"{number:.6G}"),
    "two decimals": numbered(lambda number: f"{number:.2f}"),
    "thousands": numbered(lambda number: f"{number:,.15g}"),
    "thousands points": numbered(lambda number: f"{number:,.15g}".translate(str.maketrans(",.", ".,"))),
    "decimal commas": numbered(lambda number: f"{number:.15g}".replace(".", ",")),
    "guarded": lambda cell: f'="{cell}"' if cell.isdigit() else cell,
    "padded": lambda cell: f" {cell} ",
}
LINES = {
    "as they were": str,
    "Windows": lambda text: text.replace("\n", "\r\n"),
    "Windows twice": lambda text: text.replace("\n", "\r\r\n"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "no last ending": lambda text: text.rstrip("\n"),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "end-of-file mark": lambda text: text + "\x1a",
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]


def variants(name):
    """Seeded. The first is the clean file."""
    (text, separator, _), dice = FORMATS[name], random.Random(name)
    yield "clean", text.encode()
    for cells in dice.sample(sorted(CELLS), SAMPLED) if separator else ["as they were"] * SAMPLED:
        lines, encoding, saved = dice.choice(sorted(LINES)), dice.choice(ENCODINGS), text
        mark = ";" if cells in ("thousands points", "decimal commas") else dice.choice(",;\t")
        if separator:
            rows = csv.reader(io.StringIO(text), delimiter=separator)
            saved = written(([CELLS[cells](cell) for cell in row] for row in rows), mark)
        yield (cells, mark, lines, encoding), LINES[lines](saved).encode(encoding)


@pytest.mark.parametrize("name", FORMATS)
def test_each_variant_gives_the_calls_or_says_that_it_cannot(ny, name):
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\n1001,NY1,direct,ALBYNYXADS0")
    if name in MAPPINGS:
        ColumnMapping(name=name, **MAPPINGS[name]).store()
    right = Counter(
        (f"{c.start:%Y-%m-%dT%H:%M:%SZ}", f"{c.billable / 10:.3f}", c.calling, c.called) for c in CALLS
    )
    path, misread = ny.folder / "calls.txt", {}
    for variant, content in variants(name):
        path.write_bytes(content)
        with ny.scratch():
            try:
                taken = ny.json("ingest", path, "--timezone", "UTC", *FORMATS[name][2])
            except CommandError:
                assert variant != "clean"
                continue
            found = Counter(stored("start", "seconds", "calling", "called"))
            assert variant != "clean" or found == right
            accounted_for = found <= right and found.total() + taken["suspended"] >= len(CALLS)
            if not accounted_for and "Its times have no seconds" not in ny.warnings:
                misread[variant] = (taken, list(found - right))
    assert not misread


def test_a_point_that_may_mark_thousands_is_suspended_unless_the_file_settles_it(ny):
    ny.ingest(table({"seconds": "1.241"}, {"seconds": "68"}).replace(",", ";"))
    assert (seconds(), suspended()) == (68, [(2, "seconds_in_doubt", "")])
    ny.ingest(table({"seconds": "1.241"}, {"seconds": "68.000"}).replace(",", ";").replace("03-02", "03-03"))
    assert seconds("day")["2026-03-03"] == 69.241
