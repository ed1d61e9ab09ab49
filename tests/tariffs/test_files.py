import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from tests.books import calls, total
from tests.console.staff import signed_in
from tollbook.core.models import Change
from tollbook.tariffs.models import Element, Rate, Tariff, Term
from tollbook.tariffs.shipped import DATA

MANUAL = (Path(__file__).parents[2] / "docs/your-tariffs.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


def imported(books, text, *options):
    return books.run("tariff", "import", books.file(text), *options)


def as_vermont(text):
    return re.sub(r'(?m)^(code|state) = "\w+"', r'\1 = "VT"', text, count=2)


def contents(code):
    def rows(query, *left_out):
        return [
            {name: value for name, value in row.items() if name not in ("id", *left_out)} for row in query
        ]

    rates = Rate.objects.filter(element__tariff__code=code, ban="")
    return (
        sorted(map(str, rows(Term.objects.filter(tariff__code=code).values(), "tariff_id"))),
        rows(Element.objects.filter(tariff__code=code).values(), "tariff_id"),
        sorted(map(str, rates.values_list("element__code", "rate", "ends", "citation", *Rate.IDENTITY[1:]))),
    )


def billed_in_new_york(books):
    books.new_york()
    books.ingest(calls("2026-03-10,60000,O,TG1,5185550111"))
    return books.bill("2026-03-31")[0]


@pytest.mark.parametrize("code", ["MT", "UT", "MD", "WV"])
def test_a_copy_has_every_row_of_its_original(books, code):
    imported(books, as_vermont(books.run("tariff", "export", code)))
    assert contents("VT") == contents(code)
    assert books.warnings == ""


def test_a_copy_keeps_what_staff_entered_and_no_contract_price(books):
    books.new_york()
    york = Tariff.objects.get(code="NY")
    awkward = 'a "quoted" \\ é\x1b\x7f\t😀'
    Term.objects.create(
        tariff=york, name="due_days", value="25", effective=date(2026, 7, 1), citation=awkward
    )
    Element.objects.create(tariff=york, code="site-visit", name=awkward, unit="each")
    york.elements.filter(code="trunk").update(installation="")
    york.elements.filter(code="shared_port").update(on_tandem=False)
    Rate.objects.create(element=york.elements.get(code="site-visit"), rate=Decimal("0.0000001"))
    books.load(
        "rates",
        """
        tariff,element,rate,effective,ends,ban,citation
        NY,expedite,,2026-01-01,2026-12-31,,NY PSC No. 1 §9; see note
        NY,local_switching,0.0077,2026-01-01,,NY1,
        """,
    )
    text = books.run("tariff", "export", "ny")
    assert "0.0077" not in text and "NY1" not in text
    imported(books, as_vermont(text))
    assert contents("VT") == contents("NY")


def test_a_copy_bills_the_same(books):
    imported(books, as_vermont(books.run("tariff", "export", "NY")))
    books.new_york()
    books.load("offices", "clli,state,area,v,h\nBURLVTXADS0,VT,verizon,4270,1808")
    books.open_account("VT1", "VT")
    books.load("trunk-groups", "trunk_group,ban,service,end_office\nTG2,VT1,direct,BURLVTXADS0")
    books.ingest(calls("2026-03-10,60000,O,TG1,5185550111", "2026-03-10,60000,O,TG2,8025550111"))
    for bill in (bills := books.bill("2026-03-31")):
        # 1,000 minutes at $0.011596 and at $0.006275.
        assert [line["amount"] for line in bill["lines"]] == ["11.60", "6.28"]
    assert len(bills) == 2


@pytest.mark.parametrize("code", ["NY", "FCC"])
def test_a_shipped_file_or_an_export_changes_nothing(books, code):
    shipped = (DATA / "tariffs" / f"{code.lower()}.toml").read_text(encoding="utf-8")
    for text in (shipped, books.run("tariff", "export", code)):
        assert "nothing changed" in imported(books, text)
    assert books.warnings == ""


def test_the_manuals_example_is_previewed_and_then_stored(books):
    assert "nothing was stored" in imported(books, EXAMPLE, "--preview")
    assert not Tariff.objects.filter(code="VT").exists()
    imported(books, "\ufeff" + EXAMPLE.replace("\n", "\r\n"))
    assert "take their usual values: holidays" in books.warnings
    rates = Rate.objects.filter(element__tariff__code="VT").values_list("rate", "citation")
    assert list(rates) == [(Decimal("0.005"), "VT No. 1 §5.1"), (None, "VT No. 1 §5.1")]


def test_correcting_a_billed_price_needs_a_reason_and_is_all_or_nothing(books):
    bill = billed_in_new_york(books)
    text = (
        books.run("tariff", "export", "NY").replace("0.006275", "0.007275").replace("Access Service", "New")
    )
    before = Change.objects.count()
    with pytest.raises(CommandError, match="needs a reason"):
        imported(books, text)
    assert Change.objects.count() == before and "Access Service" in Tariff.objects.get(code="NY").name
    imported(books, text, "--reason", "Mistyped")
    assert bill["number"] in books.warnings
    assert Change.objects.filter(model="tariffs.rate").first().reason == "Mistyped"
    assert total(books.bill("2026-04-30")[0], "usage") == 1  # 1,000 minutes, each $0.001 more


def test_changing_a_billed_term_warns_and_rows_that_the_file_lacks_are_kept(books):
    billed_in_new_york(books)
    rates = Rate.objects.count()
    imported(books, '[tariff]\ncode = "NY"\n[terms]\nminute_rounding = { value = "up" }')
    assert "next scheduled bill waits for approval" in books.warnings
    assert "that the file lacks are kept" in books.warnings
    assert Rate.objects.count() == rates


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('code = "VT"', 'code = "NY"', r"line 1.*NY is already here"),
        ('code = "VT"', "code = VT", r"not valid TOML.*line 2"),
        ('code = "VT"', "", "code is missing"),
        ('state = "VT"', "", "needs its state"),
        ("America/New_York", "Eastern", "not a time zone"),
        ("Vermont", r"\u0000", "null character"),
        ("[terms]", "[term]", "Did you mean terms"),
        ("due_days = {", "due_day = {", r"line 9.*Did you mean due_days"),
        ('{ value = "none" }', "2", r"line 10.*must be a table"),
        ("value = 30", 'value = "soon"', r"line 9.*whole number"),
        ("value = 30", "value = [[1]]", r"line 9.*Each item"),
        ("effective = 2026-07-01", 'effective = "July"', r"line 12.*a date with no quotes"),
        ("local_switching = {}", 'local_switching = { routes = ["air"] }', r"line 18.*routes must be"),
        ("local_switching = {}", 'local_switching = { installation = "x" }', r"line 18.*no element “x”"),
        (', unit = "each"', "", r"line 19.*unit is missing"),
        ('unit = "each"', 'unit = "hour"', r"line 19.*hour"),
        ("rate = 0.005", "rate = -1", r"line 25.*greater than or equal to 0"),
        ("rate = 0.005", "rate = 0.00000001", r"line 25.*7 decimal places"),
        ("rate = 0.005", "rate = nan", r"line 25.*rate must be a number"),
        ("rate = 0.005", "rate = true", r"line 25.*rate must be a number"),
        ("rate = 0.005", "rate = 1e400", r"line 25.*digits"),
        ("rate = 0.005", 'rate = 1, ban = "VT1"', r"line 25.*contract price"),
        ("rate = 0.005", "rate = 1, miles_to = 99999999999999999999", r"line 25.*miles_to"),
        ('"originating"', '"out"', r"line 25.*direction"),
        ('"site_visit", rate', '"visit", rate', r"line 26.*no element “visit”"),
        (
            '"site_visit", rate',
            '"local_switching", direction = "originating", rate',
            "Line 25 gives the same",
        ),
    ],
)
def test_a_bad_file_names_its_mistake_and_stores_nothing(books, monkeypatch, old, new, cause):
    monkeypatch.setattr("tollbook.tariffs.importing._add_usual_terms", lambda edit, tariff: None)  # for speed
    before = Change.objects.count()
    with pytest.raises(CommandError, match=rf"file1\.csv.*{cause}"):
        imported(books, EXAMPLE.replace(old, new))
    assert Change.objects.count() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "tariff is missing"),
        (b"PK\xff", "not UTF-8"),
        (b"a=" + b"[" * 5000, "too deep"),
        (b" " * 1_500_001, "larger"),
    ],
    ids=["empty", "binary", "deep", "large"],
)
def test_a_file_that_is_no_tariff_is_refused(books, tmp_path, content, cause):
    (path := tmp_path / "other").write_bytes(content)
    with pytest.raises(CommandError, match=cause):
        books.run("tariff", "import", path)


def test_the_console_stores_only_what_it_has_previewed(books):
    client, page = signed_in("editor", "Tariff editor"), "/admin/tariffs/tariff/import/"
    assert "Choose a file" in client.post(page).text
    shown = client.post(page, {"file": SimpleUploadedFile("vt.toml", EXAMPLE.encode())}).text
    assert "vt.toml: New tariff VT" in shown and "$0.005" in shown
    carried = dict(re.findall(r'name="(name|content|previewed)" value="([^"]*)"', shown)) | {"reason": ""}
    carried["previewed"] = client.post(page, carried).context["previewed"]
    other = SimpleUploadedFile("vt.toml", EXAMPLE.replace("0.005", "0.5").encode())
    assert "$0.50" in client.post(page, carried | {"file": other}).text
    assert not Tariff.objects.filter(code="VT").exists()
    assert client.post(page, carried).status_code == 302
    assert Rate.objects.filter(element__tariff__code="VT").first().rate == Decimal("0.005")
