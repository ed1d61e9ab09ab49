"""What a payer reads in the PDF, taken from the PDF itself."""

import csv
import io
import re
from decimal import ROUND_HALF_UP, Decimal

import pytest
from pypdf import PdfReader, mult

from tests.invoices import samples
from tollbook.invoices.documents import draw_pdf, lines_csv
from tollbook.invoices.statement import statement_of


def read(bill):
    return PdfReader(io.BytesIO(draw_pdf(bill)))


def words(*pages):
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def money(text):
    return Decimal(text.replace("$", "").replace(",", ""))


@pytest.fixture(scope="module")
def full():
    return read(samples.every_kind())


def test_the_face_page_says_what_to_pay_by_when_and_where(full):
    face = words(full.pages[0])
    for expected in [
        "Amount due $548.59 Due date May 29, 2026",
        "BAN NY0001",
        "Previous balance $1,000.00 Payments received -$900.00 Adjustments $0.00 Balance forward $100.00",
        "Other charges and credits $60.50 Monthly charges $200.00 Taxes and surcharges $4.50 Usage $183.59",
        "New charges $448.59",
        "Remit to Example Telephone Company PO Box 100",
        "How to dispute this bill Write to billing@example.com",
        "Undisputed amounts not received by the due date bear a late charge of 1.5% a month",
    ]:
        assert expected in face
    assert not re.search("made-up|preview|final", face, re.IGNORECASE)


def test_every_page_is_us_letter_numbered_and_names_the_bill(full):
    for number, page in enumerate(full.pages, 1):
        assert (page.mediabox.width, page.mediabox.height) == (612, 792)
        assert f"Page {number} of {len(full.pages)}" in words(page)
        assert "2026-000017" in words(page)


def test_sections_come_in_order(full):
    titles = [entry.title for entry in full.outline if not isinstance(entry, list)]
    assert titles == [
        "New charges by element and jurisdiction",
        "Payments and adjustments", "Other charges and credits", "Monthly charges", "Taxes and surcharges",
        "Usage summary", "Factors used", "Usage by end office", "Held for a later bill",
    ]  # fmt: skip


def test_a_payer_can_recompute_each_usage_line_from_the_page(full):
    dollars = r"(-?\$[\d,.]+)"
    measure = r"([\d,]+) (?:min|queries)((?: × \d+(?: mi| term\.|%))*)"
    row = rf"§5.VIII.B {measure} {dollars} {dollars}(?: {dollars} {dollars})?"
    found = re.findall(row, words(*full.pages))
    assert len(found) == 8
    for quantity, times, rate, owed, before, difference in found:
        exact = money(quantity) * money(rate)
        for figure, percent in re.findall(r"(\d+)(%?)", times):
            exact *= Decimal(figure) / (100 if percent else 1)
        assert exact.quantize(Decimal("0.01"), ROUND_HALF_UP) == money(owed)
        if before:
            assert money(owed) - money(before) == money(difference)


def test_corrections_earlier_periods_factors_and_held_charges_are_shown(full):
    text = words(*full.pages)
    assert "ALBYNYXADS0 · Mar 1–31, 2026 Earlier period" in text
    assert "1,100 min $0.006275 $6.90 $6.38 $0.52" in text
    assert "Apr 1–20, 2026 $200.00 $300.00 -$100.00 1 × $300.00 × 20/30 days" in text
    assert "PIU 35% For the account, in force from Jan 1, 2026" in text
    assert "No FCC rate for terminating minutes at ALBYNYXADS0 Apr 1–30, 2026 250 minutes" in text


def test_every_subtotal_adds_up():
    statement = statement_of(samples.every_kind())
    checked = 0
    for table in (table for section in statement.sections for table in section.tables if table.headed):
        since = {"subtotal": [], "total": []}
        for row in table.rows:
            if row.style == "heading":
                since["subtotal"] = []
            elif row.style:
                assert money(row.cells[-1]) == sum(map(money, since[row.style]))
                since[row.style] = []
                checked += 1
            else:
                since = {style: [*cells, row.cells[-1]] for style, cells in since.items()}
    assert checked == 11
    assert sum(section.total for section in statement.charged) == Decimal("448.59")


def test_the_summary_counts_a_minute_once(full):
    assert "Intrastate Originating 10,000 2,000 $183.07" in words(*full.pages)


def test_the_lines_are_attached_as_csv(full):
    [content] = full.attachments["2026-000017.csv"]
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert sum(Decimal(row["amount"]) for row in rows) == Decimal("448.59")
    correction = [rows[0][name] for name in ("quantity", "owed_quantity", "owed", "billed_before", "amount")]
    assert correction == ["83", "1100", "6.90", "6.38", "0.52"]
    assert (rows[5]["miles"], rows[5]["billing_percent"], rows[5]["rate"]) == ("12", "50", "0.000032")


def test_the_csv_keeps_formulas_as_text_and_credits_as_numbers():
    text = lines_csv(samples.bill([samples.charge("one_time", "=1+1", "-5.00")])).decode()
    [row] = csv.DictReader(io.StringIO(text))
    assert (row["description"], row["amount"]) == ("'=1+1", "-5.00")


def test_a_preview_and_a_demo_say_so_on_every_page():
    for page in read(samples.every_kind(number="", company={"is_demo": True})).pages:
        assert "Preview: do not pay" in words(page)
        assert "made-up figures" in words(page)


def test_a_final_bill_in_credit_asks_for_nothing():
    face = words(read(samples.bill(previous="10.00", paid="35.00", final=True)).pages[0])
    assert "Final bill" in face
    assert "Credit balance $25.00 Do not pay." in face
    assert "Amount due $0.00" in face
    assert "Amount enclosed" not in face


def test_an_empty_bill_from_a_nameless_company_is_one_tidy_page():
    pdf = read(samples.bill(company=dict.fromkeys(samples.HEADER["company"], "")))
    assert len(pdf.pages) == 1
    assert "There is nothing to pay." in words(*pdf.pages)
    assert not re.search("None|Remit to|OCN", words(*pdf.pages))


def test_names_stay_text_and_the_stub_stays_on_the_face_page():
    name = 'Пример Ελλάς <img src="logo.png"> & Sons'
    account = {"customer": name, "address": "\n".join(["A long line of an address"] * 12)}
    face = words(read(samples.every_kind(account=account, constructively_ordered=["TG7", "TG8"])).pages[0])
    assert name in face
    assert "Amount enclosed" in face
    assert "TG7" not in face  # that it has no order is for staff


def test_a_long_bill_has_every_line_on_its_pages_under_repeated_heads():
    bill = samples.long(500)
    bill.lines[7].description = "A <b>name</b> that is much too long for its column " * 4
    pages = [words(page) for page in read(bill).pages[2:]]
    text = " ".join(pages)
    found = re.findall(r"([\d,]+) min \$0\.01 (\$[\d.]+)", text)
    assert [(money(minutes), money(amount)) for minutes, amount in found] == [
        (1000 + n, Decimal(1000 + n) / 100) for n in range(1, 501)
    ]
    assert "Total usage $6,252.50" in text  # 500 × $10, and 500 × 501 / 2 cents
    assert text.count("<b>name</b>") == 4
    assert all("Line Rate element Tariff section" in page for page in pages)


def test_every_page_of_a_long_bill_has_its_head_foot_and_number_once():
    pages = read(samples.long(500)).pages
    assert sum(isinstance(page["/Contents"], list) for page in pages) > 3
    for number, page in enumerate(pages[1:], 2):
        for expected in ["BAN NY0001", "Example Telephone Company", f"Page {number} of {len(pages)}"]:
            assert words(page).count(expected) == 1


@pytest.mark.parametrize("count", [90, 500])  # as tables, and in fixed pitch
def test_each_end_office_has_one_bookmark_to_the_page_where_it_starts(count):
    reader = read(samples.long(count))
    section, offices = reader.outline[-2:]
    assert section.title == "Usage by end office"
    titles = [f"OFFICE{n:05} · Apr 1–30, 2026" for n in range(count // 40 + 1)]
    assert [office.title for office in offices] == titles
    pages = [words(page) for page in reader.pages]
    for office in offices:
        first = next(number for number, page in enumerate(pages) if office.title in page)
        assert reader.get_destination_page_number(office) == first


def test_a_summary_has_a_row_for_each_end_office_and_every_line_in_its_csv():
    reader = read(samples.long(500, summary=True))
    text = words(*reader.pages)
    assert "OFFICE00000 1–39 $397.80" in text  # 39 × $10, and 39 × 40 / 2 cents
    assert "Total usage $6,252.50" in text
    assert " min " not in text
    [content] = reader.attachments["2026-000017.csv"]
    assert len(content.splitlines()) == 1 + 500


def placed_lines(reader):
    """(page, text, x, y) of each charge, in points on the sheet."""
    found = []
    for number, page in enumerate(reader.pages):

        def note(text, page_matrix, text_matrix, *_, number=number):
            if " min " in text:
                x, y = mult(text_matrix, page_matrix)[4:]
                found.append((number, text.strip(), x, y))

        page.extract_text(visitor_text=note)
    return found


def test_typed_pages_match_those_laid_out_where_no_font_will_do(monkeypatch):
    bill = samples.long(500)
    typed = read(bill)
    monkeypatch.setattr("tollbook.core.fixed_pitch._BOLD", 10_000)  # so no font is bold
    laid_out = read(bill)
    has_typing = [
        any(isinstance(page["/Contents"], list) for page in each.pages) for each in (typed, laid_out)
    ]
    assert has_typing == [True, False]
    ours, theirs = placed_lines(typed), placed_lines(laid_out)
    assert len(ours) >= 500
    for line, expected in zip(ours, theirs, strict=True):
        assert line == pytest.approx(expected, abs=0.2)


def test_a_long_bill_is_laid_out_if_weasyprints_fonts_are_not_as_expected(monkeypatch, caplog):
    monkeypatch.setattr("tollbook.core.fixed_pitch._Font.among", lambda fonts, *_: fonts.renamed_since)
    assert len(placed_lines(read(samples.long(410)))) >= 410
    assert "WeasyPrint's objects are not as expected" in caplog.text


def test_new_characters_late_in_a_long_bill_are_printed():
    bill = samples.long(500)
    for place in (250, 450):
        bill.lines[place].description = "Zürich (Ω) \\ Привет"
    assert words(*read(bill).pages).count("Zürich (Ω) \\ Привет") == 3  # and once in the totals by element
