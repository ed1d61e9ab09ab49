import io
from datetime import date

from pypdf import PdfReader

from tollbook.accounts.letters import render_letter
from tollbook.accounts.models import Account, Company


def test_a_letter_has_the_letterhead_the_addressee_and_a_foot(books_with_pdfs):
    books_with_pdfs.open_account()
    Company(name="Example <Telephone>", address="1 Example Street\nAlbany, NY").store()
    pdf = render_letter(
        "accounts/letter.html", account=Account.objects.get(), title="Notice", date=date(2026, 4, 2)
    )
    [page] = PdfReader(io.BytesIO(pdf)).pages
    text = " ".join(page.extract_text().split())
    assert "Example <Telephone> 1 Example Street, Albany, NY April 2, 2026 Example Long Distance" in text
    assert "Notice · BAN NY1 Page 1 of 1" in text
