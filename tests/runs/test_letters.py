"""Letters go out as bills do, and staff see a waiting bill as it is now."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from PIL import Image
from pypdf import PdfReader

from tests.books import OFFICES
from tollbook.accounts.models import Account
from tollbook.billing.corrected import corrected, send_corrected_statement
from tollbook.invoices.models import Invoice
from tollbook.receivables import letters, papers
from tollbook.receivables.models import Adjustment
from tollbook.runs.models import Delivery, Draft


@pytest.fixture
def billed(office):
    """$500 of work on March's bill, due April 30. It is April 10."""
    office.open("NY1")
    office.charge("NY1", "500.00")
    office.cron("2026-04-10T12:00")
    return office


def correct_to(office, amount):
    office.books.load(
        "charges", f"ban,reference,date,amount,description\nNY1,C0,2026-03-10,{amount},Made-up work"
    )


def uphold(office, amount, *, of):
    row = f"NY1,D1,2026-03-31,2026-04-02,{of},2026-04-09,{amount}"
    office.books.load("disputes", f"ban,reference,bill_date,opened,amount,resolved,upheld\n{row}")


def sent():
    return [(d.letter.kind, d.state) for d in Delivery.objects.exclude(letter=None).order_by("id")]


def test_new_memos_resolutions_and_confirmations_are_mailed_once(billed, mail):
    books, account = billed.books, Account.objects.get()
    Adjustment.objects.create(
        account=account, kind="credit", date=date(2026, 4, 10), amount=5, reason="Goodwill"
    )
    for _ in range(2):
        uphold(billed, 20, of=50)
    books.load("offices", OFFICES)
    books.load("contacts", "customer,role,name,email\nCarrier NY1,confirmation,Order desk,orders@example.com")
    books.load(
        "orders", "order,ban,element,quantity,applied,end_office\nO1,NY1,trunk,1,2026-04-08,ALBYNYXADS0"
    )
    books.load("order-events", "order,date,event\nO1,2026-04-09,confirm")
    letters.send_statement(account=account, start=date(2026, 3, 1), end=date(2026, 4, 10))
    billed.cron()
    billed.cron()
    assert sent() == [
        ("credit", "sent"),
        ("resolution", "sent"),
        ("confirmation", "sent"),
        ("statement", "sent"),
    ]
    payables = ["payables@example.com"]
    assert [list(d.settled) for d in Delivery.objects.exclude(letter=None).order_by("id")] == [
        payables, payables, ["orders@example.com"], payables,
    ]  # fmt: skip


def test_history_that_is_entered_sends_nothing(billed):
    billed.at("2026-06-01T12:00")
    uphold(billed, 20, of=50)
    assert sent() == []


def test_a_corrected_statement_changes_no_bill_and_the_next_carries_it_once(billed):
    bill = Invoice.objects.get()
    billed.books.load("payments", "ban,reference,received,amount\nNY1,P1,2026-04-05,100.00")
    correct_to(billed, "300.00")
    found = corrected(bill)
    assert (found.unpaid, found.corrections) == (200, [("Made-up work", "Your next bill", -200)])
    assert sum(amount for *_, amount in found.card) == 200
    assert b"$200.00</b> of this bill is unpaid" in letters.pdf_of(send_corrected_statement(invoice=bill))
    billed.at("2026-05-01T12:00")
    (following,) = billed.books.bill("2026-04-30")
    assert (following["total"], following["balance"]) == (
        "-197.00",
        "203.00",
    )  # $3 is 1.5% of $200, paid late
    again = corrected(bill)
    assert (again.unpaid, again.corrections) == (200, [("Made-up work", f"Bill {following['number']}", -200)])
    assert Invoice.objects.get(pk=bill.pk).total == 500


def test_a_correction_that_meets_an_upheld_dispute_is_not_counted_twice(billed):
    uphold(billed, 200, of=200)
    correct_to(billed, "300.00")
    assert corrected(Invoice.objects.get()).unpaid == 300


def test_an_increase_is_due_with_the_next_bill(billed):
    correct_to(billed, "650.00")
    found = corrected(Invoice.objects.get())
    assert (found.unpaid, found.corrections) == (500, [("Made-up work", "Your next bill", 150)])


def test_a_write_offs_reason_is_never_printed(billed):
    account = Account.objects.get()
    Adjustment.objects.create(
        account=account, kind="write_off", date=date(2026, 4, 10), amount=50, reason="Deadbeat"
    )
    billed.at("2026-05-01T12:00")
    (bill,) = billed.books.bill("2026-04-30")
    assert [row["description"] for row in bill["activity"]] == ["Write-off"]
    statement = papers.statement_pdf(account, start=date(2026, 3, 1), end=date(2026, 4, 30))
    assert (b"Write-off" in statement, b"Deadbeat" in statement) == (True, False)


def test_the_approval_list_shows_the_amount_now_and_where_it_goes(office, sign_in):
    office.open("NY1", requires_approval="yes")
    office.charge("NY1", "500.00")
    office.cron("2026-04-10T12:00")
    correct_to(office, "300.00")
    client = sign_in()
    listed = client.get("/admin/runs/draft/").text
    assert ("$300.00" in listed, "$500.00" in listed) == (True, False)
    assert (
        "by email to payables@example.com"
        in client.get(f"/admin/runs/draft/{Draft.objects.get().pk}/change/").text
    )


def test_the_front_of_a_bill_has_what_an_auditor_looks_for(office_with_pdfs, sign_in):
    office, client, picture = office_with_pdfs, sign_in(), BytesIO()
    office.open("NY1")
    office.charge("NY1", "500.00")
    office.at("2026-06-01T12:00")
    office.books.bill("2026-04-30")
    office.books.load("disputes", "ban,reference,bill_date,opened,amount\nNY1,D1,2026-03-31,2026-04-02,120")
    office.books.load("offices", OFFICES)
    order = "O1,NY1,trunk,1,2026-05-01,ALBYNYXADS0,PO-77"
    office.books.load("orders", f"order,ban,element,quantity,applied,end_office,purchase_order\n{order}")
    office.books.load("order-events", "order,date,event\nO1,2026-05-02,confirm\nO1,2026-05-28,ready")
    Image.new("RGB", (60, 40), "navy").save(picture, "PNG")
    address = client.get("/admin/accounts/company/")["Location"]
    for content, status in ((b"not a picture", 200), (picture.getvalue(), 302)):
        file = BytesIO(content)
        file.name = "logo.png"
        assert client.post(address, {"name": "Example Telephone", "new_logo": file}).status_code == status
    (bill,) = office.books.bill("2026-05-31")
    pages = PdfReader(
        BytesIO(client.get(f"/admin/invoices/invoice/{Invoice.objects.last().pk}/pdf/").getvalue())
    ).pages
    front, inside = (" ".join(page.extract_text().split()) for page in pages[:2])
    assert "Of that, $387.50 is past due and $120.00 is in dispute" in front  # with April's $7.50 late charge
    assert len(pages[0].images) == 1
    assert inside.count("PON PO-77 · Circuit O1") == 2  # the order and its trunk
    assert "New charges by element and jurisdiction" in inside
    assert f"${Decimal(bill['total']):,}" in inside.partition("All new charges")[2][:40]
