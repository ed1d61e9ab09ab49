"""The issued PDF is stored once, whatever goes wrong."""

from datetime import date
from itertools import count

import pytest
from django.core.files.storage import FileSystemStorage, default_storage

from tollbook.accounts.models import Account
from tollbook.billing.operations import issue
from tollbook.core.errors import Refused
from tollbook.invoices import documents
from tollbook.invoices.models import Document


@pytest.fixture
def invoice(books, monkeypatch):
    """A bill with no PDF yet. Each drawing of it differs, as real ones do in their dates."""
    drawings = count(1)
    monkeypatch.setattr("tollbook.core.pdf._lay_out", lambda html, finisher: b"drawing %d" % next(drawings))
    books.new_york()
    return issue(Account.objects.get(), date(2026, 3, 31))


def test_the_pdf_is_never_redrawn(invoice):
    assert documents.ensure_pdf(invoice) == documents.ensure_pdf(invoice)
    assert documents.read_pdf(invoice) == b"drawing 1"


def test_the_loser_of_a_race_keeps_the_winners_file_and_removes_its_own(invoice, monkeypatch):
    save = FileSystemStorage.save

    def overtaken(storage, name, content):
        monkeypatch.setattr(FileSystemStorage, "save", save)
        documents.ensure_pdf(invoice)
        return save(storage, name, content)

    monkeypatch.setattr(FileSystemStorage, "save", overtaken)
    document = documents.ensure_pdf(invoice)
    assert documents.read_pdf(invoice) == b"drawing 2"
    assert [f"bills/2026/{name}" for name in default_storage.listdir("bills/2026")[1]] == [document.path]


def test_a_failed_write_records_nothing_and_can_be_tried_again(invoice, monkeypatch):
    def full(storage, name, content):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(FileSystemStorage, "save", full)
        documents.ensure_pdf(invoice)
    assert not Document.objects.exists()
    assert documents.read_pdf(invoice) == b"drawing 2"


def test_an_altered_or_missing_file_is_refused_and_not_replaced(invoice, settings):
    file = settings.MEDIA_ROOT / documents.ensure_pdf(invoice).path
    file.write_bytes(b"something else")
    with pytest.raises(Refused, match="not the one that was issued"):
        documents.read_pdf(invoice)
    file.unlink()
    with pytest.raises(Refused, match="is missing"):
        documents.read_pdf(invoice)
