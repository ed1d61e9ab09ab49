import csv
import io
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from zipfile import ZipFile

import pytest
from django.core.management import CommandError

from tests.invoices.history import IN_STATE, OUT_OF_STATE, april, calls, march
from tollbook.accounts.models import Customer, SignallingFinding
from tollbook.invoices.bill import Bill
from tollbook.invoices.documents import read_pdf
from tollbook.invoices.models import Invoice
from tollbook.invoices.statement import statement_of
from tollbook.tariffs.models import Tariff
from tollbook.usage.models import CallFile
from tollbook.usage.operations import back_out


def switching(bill, jurisdiction="intrastate", start="2026-03-01"):
    """(bill number, line number)"""
    wanted = {"element": "local_switching", "jurisdiction": jurisdiction, "from": start}
    [line] = [line for line in bill["lines"] if wanted.items() <= line.items()]
    return bill["number"], line["line"]


def table(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def seconds_behind(books, line):
    books.run("explain", *line, "--calls", file := books.folder / "calls.csv")
    return sorted(Decimal(row["seconds"]) for row in table(file.read_bytes()))


def package(books, bill):
    books.run("explain", bill["number"], "--package", file := books.folder / "package.zip")
    with ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_line_is_explained_from_its_calls_to_its_cents(books):
    text = " ".join(books.run("explain", *switching(march(books))).split())
    for expected in [
        "Local switching, $1.57",
        "PIU of 25%",
        "15,000 seconds",
        "250 minutes × $0.006275",
        "§5.VIII",
    ]:
        assert expected in text
    assert "intrastate 2 6,000 100% 6,000 unknown 1 12,000 75% 9,000 all 3 18,000 15,000" in text


def test_a_correction_names_what_was_billed_before_and_the_first_line_stands(books):
    first = switching(march(books))
    [then] = books.json("explain", *first)
    second = switching(april(books))
    [correction] = books.json("explain", *second)
    # 350 × $0.006275 = $2.19625
    assert correction["steps"][-1] == (
        f"$2.20 is owed in all, and $1.57 was billed before (on {first[0]}). This line is the difference: $0.63."
    )
    assert [(row["number"], row["amount"]) for row in correction["earlier"]] == [(first[0], "1.57")]
    [now] = books.json("explain", *first)
    assert now == then | {
        "later": [{"number": second[0], "date": "2026-04-30", "line": second[1], "amount": "0.63"}]
    }


def test_every_line_of_a_bill_is_explained_late_charges_too(books):
    march(books)
    bill = april(books)
    explained = books.json("explain", bill["number"])
    assert [each["amount"] for each in explained] == [line["amount"] for line in bill["lines"]]
    [late] = [each for each in explained if each["kind"] == "late_charge"]
    assert "$5.47" in " ".join(late["steps"])


def test_line_numbers_run_in_the_order_of_the_pages(books):
    march(books)
    statement = statement_of(Bill.of(Invoice.objects.get(number=april(books)["number"])))
    rows = [row for section in statement.sections for table in section.tables for row in table.rows]
    assert [row.line.position for row in rows if row.line] == [1, 2, 3, 4, 5]


def test_a_lines_calls_are_those_it_was_billed_on_whatever_happens_later(books):
    bill = march(books)
    correction = switching(april(books))
    back_out(file=CallFile.objects.earliest("id"), reason="The wrong switch")
    assert seconds_behind(books, switching(bill)) == [Decimal("2400.5"), Decimal("3599.5"), 12000]
    assert seconds_behind(books, switching(bill, "interstate")) == [3000, 12000]
    assert seconds_behind(books, correction) == [Decimal("2400.5"), Decimal("3599.5"), 6000, 12000]


def test_calls_add_up_when_a_finding_ends_within_the_period(books):
    books.new_york()
    SignallingFinding(
        customer=Customer.objects.get(), tariff=Tariff.objects.get(code="NY"),
        found="2026-03-01", ends="2026-03-15", evidence="Test calls",
    ).store()  # fmt: skip
    days = [
        ("2026-03-10", 60, OUT_OF_STATE),
        ("2026-03-20", 120, OUT_OF_STATE),
        ("2026-03-20", 180, IN_STATE),
    ]
    books.ingest(calls(*days))
    assert seconds_behind(books, switching(books.bill("2026-03-31")[0])) == [60, 180]


def test_an_auditor_can_rebuild_every_usage_line_by_the_packages_own_instructions(books):
    march(books)
    books.ingest(calls(("2026-04-05", "777.7", ""), ("2026-04-06", 1234, IN_STATE), direction="T"))
    bill = april(books)
    files = package(books, bill)
    assert files[f"{bill['number']}.pdf"] == read_pdf(Invoice.objects.get(number=bill["number"]))
    assert all(name in files["README.txt"].decode() for name in files.keys() - {"README.txt"})
    records = [row for name in files if name.startswith("calls/") for row in table(files[name])]
    assert len(records) == 8
    lines = [line for line in table(files["lines.csv"]) if line["kind"] == "usage"]
    assert len(lines) == 6  # two corrections of March; in April, two originating and two terminating
    for line in lines:
        seconds = Fraction(0)
        for source in (row for row in table(files["seconds.csv"]) if row["line"] == line["line"]):
            route = {
                name: source[name]
                for name in ("trunk_group", "end_office", "direction", "traffic", "far_end")
            }
            own = [
                r
                for r in records
                if route.items() <= r.items() and source["first_day"] <= r["day"] <= source["last_day"]
            ]
            assert len(own) == int(source["calls"])
            seconds += sum(Fraction(r["seconds"]) for r in own) * Fraction(
                source["exact_share"].replace(" in ", "/")
            )
        minutes = int(seconds / 60 + Fraction(1, 2))
        assert (minutes * Decimal(line["rate"])).quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(
            line["owed"]
        )


def test_a_package_is_the_same_after_later_bills_and_a_corrected_route(books):
    bill = march(books)
    before = package(books, bill)
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY1,direct,ROCHNYXADS0")
    april(books)
    assert package(books, bill) == before


def test_a_bill_with_no_calls_has_a_package_too(books):
    books.new_york()
    [bill] = books.bill("2026-03-31")
    assert set(package(books, bill)) == {
        "README.txt",
        f"{bill['number']}.pdf",
        "lines.csv",
        "explanations.txt",
    }
    assert "has no lines" in books.run("explain", bill["number"])


def test_what_cannot_be_explained_is_refused_and_leaves_no_file(books):
    march(books)
    bill = april(books)
    number, late, file = bill["number"], 1, books.folder / "out" / "file"
    file.parent.mkdir()
    for arguments, cause in [
        (["2026-999999"], "There is no bill"),
        ([number, 0], "has lines 1 to 5"),
        ([number, late, "--calls", file], "has no call records"),
        ([number, "--calls", file], "Name the line"),
        ([number, 1, "--package", file], "whole bill"),
        ([number, "--package", file / "deeper"], "folder that exists"),
    ]:
        with pytest.raises(CommandError, match=cause):
            books.run("explain", *arguments)
    assert not list(file.parent.iterdir())
