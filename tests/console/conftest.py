from io import BytesIO

import pytest
import time_machine
from django.db import transaction
from django.test import override_settings
from pypdf import PdfWriter

from tests.books import Books
from tests.console import busy
from tests.console.desk import desk, site  # noqa: F401


@pytest.fixture(scope="module")
def _busy_books(django_db_setup, django_db_blocker, tmp_path_factory):
    """Built once for a module, in a transaction that each of its tests nests in. None of them gets empty books."""
    folder, blank, writer = tmp_path_factory.mktemp("busy"), BytesIO(), PdfWriter()
    writer.add_blank_page(612, 792)
    writer.write(blank)
    with (
        django_db_blocker.unblock(),
        transaction.atomic(),
        time_machine.travel(busy.NOW),
        override_settings(MEDIA_ROOT=folder / "files"),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr("tollbook.core.pdf._lay_out", lambda html, finisher: blank.getvalue())
        books = Books(folder)
        busy.fill(books)
        yield books
        transaction.set_rollback(True)


@pytest.fixture
def busy_books(_busy_books, db, _own_storage, settings):
    settings.MEDIA_ROOT = _busy_books.folder / "files"
    return _busy_books
