import io
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

from tollbook.sheets import Column, Kind, limits, read_table, write_csv, write_xlsx

COLUMNS = [
    Column("trunk_group", required=True),
    Column("amount", Kind.DECIMAL),
    Column("received", Kind.DATE),
    Column("cic", digits=4),
]
CLEAN = "trunk_group,amount,received,cic\nCafé,1234.56,2026-03-04,0288\nTG2,-12.00,2026-03-31,\n"
VALUES = [
    {"trunk_group": "Café", "amount": Decimal("1234.56"), "received": date(2026, 3, 4), "cic": "0288"},
    {"trunk_group": "TG2", "amount": Decimal(-12), "received": date(2026, 3, 31), "cic": None},
]


@pytest.fixture
def read(tmp_path):
    def read(content, columns=COLUMNS):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Payments, March\n\n" + CLEAN.replace("TG2", "Payments, March\nTrunk Group,AMOUNT,Received,CIC\nTG2"),
        'Trunk-Group,Amount,Received,CIC\nCafé,"$1,234.56",3/4/26,288\nTG2,(12.00),"Mar 31, 2026"',
        'trunk_group;amount;received;cic\nCafé;1.234,56;4-Mar-26;="0288"\nTG2;12,00-;3/31/2026 12:00 AM;',
        write_xlsx([list(VALUES[0]), *(row.values() for row in VALUES)]),
        write_csv([list(VALUES[0]), *(row.values() for row in VALUES)]),
    ],
    ids=lambda _: "",
)
def test_a_file_saved_another_way_gives_the_clean_result(read, content):
    table = read(content)
    assert table.problems == []
    assert [row.values for row in table.rows] == VALUES


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Kind.INTEGER, "1,234", 1234),
        (Kind.INTEGER, "7.0", 7),
        (Kind.DECIMAL, "1,234", 1234),
        (Kind.DECIMAL, "0,125", Decimal("0.125")),
        (Kind.DECIMAL, "6.5E-05", Decimal("0.000065")),
        (Kind.DECIMAL, "-$5", -5),
        (Kind.PERCENT, "30 %", 30),
        (Kind.BOOLEAN, "Yes", True),
        (Kind.DATE, "46023", date(2026, 1, 1)),
        (Kind.DATETIME, "3/4/2026 12:05 AM", datetime(2026, 3, 4, 0, 5)),
        (Kind.DATETIME, "3/4/2026 1:05:09 pm", datetime(2026, 3, 4, 13, 5, 9)),
        (Kind.DATETIME, "2026-03-04T01:00:00-05:00", datetime(2026, 3, 4, 6, tzinfo=UTC)),
    ],
)
def test_spellings(read, kind, text, value):
    assert read(f'x\n"{text}"', [Column("x", kind)]).rows[0].values == {"x": value}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "sheet.csv: the file is empty"),
        (bytes(range(256)), "not a text file"),
        ("%PDF-1.7", "this is a PDF"),
        ("a,b\n1,2", "no header row"),
        ("amount\n1", "line 1: the column trunk_group is missing"),
        ("trunk_group,recieved\nA,", "is it received?"),
        ("trunk_group,cic,CIC\nA,1,2", "cic appears twice"),
        ("trunk_group,amount\nA,1,234.56", "line 2: the row has 3 cells"),
        ('trunk_group,amount\n"A,1\nB,2', "line 2: a quotation mark is opened"),
        ("trunk_group;amount\nA;1,234", "could be 1.234 or 1234"),
        ("trunk_group,amount\nA,NaN", "is not a number"),
        ("trunk_group\n5.18556E+09", "rounded by a spreadsheet"),
        ("trunk_group\n#REF!", "spreadsheet error"),
        ("trunk_group,received\nA,2026-02-30", "not a day or time that exists"),
        (
            "trunk_group,received\nA,04/03/2026\nB,31/03/2026",
            "is in doubt, because line 3 puts the day first",
        ),
        ("trunk_group,received\nA,04.03.2026", "may put the day first"),
    ],
)
def test_what_cannot_be_read_names_its_cause(read, content, message):
    table = read(content)
    assert table.rows == []
    assert message in str(table.problems[0])


def test_every_problem_is_reported_with_its_line(read):
    table = read('trunk_group,amount,remark\n"A\nB",1\n\n,x\nC,y\n')
    assert [row.line for row in table.rows] == [2]
    assert [problem.line for problem in table.problems] == [5, 5, 6]
    assert table.notes == ["Ignored the column 'remark'."]


def test_choices_give_the_canonical_spelling(read):
    table = read("service\nTandem Only\nother", [Column("service", choices=("direct", "tandem_only"))])
    assert table.rows[0].values == {"service": "tandem_only"}
    assert "not one of: direct, tandem_only" in table.problems[0].cause


def test_a_percent_cell_is_read_as_it_is_shown_on_the_sheet_with_the_header(read):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        book.add_worksheet().write(0, 0, "Notes")
        sheet = book.add_worksheet()
        sheet.write_column(2, 1, ["piu", 0.5])
        sheet.write(4, 1, 0.07, book.add_format({"num_format": "0%"}))
    rows = read(output.getvalue(), [Column("piu", Kind.PERCENT)]).rows
    assert [(row.line, row.values["piu"]) for row in rows] == [(4, Decimal("0.5")), (5, 7)]


def test_a_formula_without_a_result_is_not_taken_for_a_blank(read):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["trunk_group", "amount"])
    book.active.append(["A", "=1+1"])
    book.save(output)
    assert "formula with no result" in read(output.getvalue()).problems[0].cause


def test_limits(read, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_SHEET_ROWS", 1)
    assert "more than 1 rows" in read(CLEAN).problems[0].cause
    monkeypatch.setattr(limits, "MAX_SHEET_BYTES", 10)
    assert "larger than" in read(CLEAN).problems[0].cause
    assert "no such file" in read_table(tmp_path / "absent.csv", COLUMNS).problems[0].cause


def test_written_text_is_never_a_formula_and_numbers_stay_numbers():
    rows = [["name", "rate"], ["=1+1", Decimal("-1E-7")]]
    assert write_csv(rows) == b"name,rate\r\n'=1+1,-0.0000001\r\n"
    name, rate = openpyxl.load_workbook(io.BytesIO(write_xlsx(rows, title="a/b"))).active[2]
    assert (name.data_type, name.value, rate.value, rate.number_format) == ("s", "=1+1", -1e-7, "0.0000000")


def test_windows_text_added_to_a_utf8_file_spoils_neither(read):
    table = read("trunk_group\nCafé\n".encode() + "“Peña”————\n".encode("cp1252"))
    assert [row.values["trunk_group"] for row in table.rows] == ["Café", "“Peña”————"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Связь", "cp1251"), ("电话公司", "gbk"), ("隣肝表コケ", "cp932")]
)
def test_a_code_page_that_is_not_western_is_refused(read, name, encoding):
    [problem] = read(f"trunk_group\nTG1\n{name}".encode(encoding)).problems
    assert (problem.line, problem.cause) == (3, "the text is in an unknown encoding; save it as UTF-8")


@pytest.mark.parametrize(("rows", "other_rows", "refused"), [(3, 0, 0), (4, 0, 1), (4, 1, 1), (3, 9, 0)])
def test_a_long_workbook_is_refused_by_counting_the_filled_rows_of_its_own_sheet(
    tmp_path, monkeypatch, rows, other_rows, refused
):
    monkeypatch.setattr(limits, "MAX_SHEET_ROWS", 3)
    if refused:
        monkeypatch.setattr("tollbook.sheets.grid._tidy", lambda cell: pytest.fail("a cell was parsed"))
    with xlsxwriter.Workbook(tmp_path / "long.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["note"] * other_rows)
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["trunk_group", *(f"T{n}" for n in range(rows))])
        sheet.write_column(rows + 1, 0, [None] * 9, book.add_format({"bold": True}))
    table = read_table(tmp_path / "long.xlsx", COLUMNS)
    assert [p.cause for p in table.problems] == ["the sheet has more than 3 rows; split it"] * refused
    assert len(table.rows) == (0 if refused else rows)
