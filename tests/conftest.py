import gc
import os
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command
from hypothesis import HealthCheck, Phase
from hypothesis import settings as hypothesis_settings

from tests.books import Books

gc.set_threshold(50_000)

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a whole book takes minutes
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        call_command("init", stdout=StringIO())


@pytest.fixture(autouse=True)
def _own_storage(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


@pytest.fixture
def books_with_pdfs(db, tmp_path):
    """Books with the shipped tariffs and nothing else."""
    return Books(tmp_path)


@pytest.fixture
def books(books_with_pdfs, monkeypatch):
    """The same, but PDFs are not laid out: that takes most of a bill's time, and has its own tests."""
    monkeypatch.setattr("tollbook.core.pdf._lay_out", lambda html, finisher: b"%PDF-1.7\n" + html.encode())
    return books_with_pdfs


@pytest.fixture
def public():
    """Sample files that other people's systems wrote. They are not ours to ship, so tests use them if present."""
    folder = Path(__file__).parents[2] / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("the public sample files are not here")
    return folder


def pytest_collection_modifyitems(config, items):
    """The pass on PostgreSQL leaves out the tests that never touch this process's database, and `any_database`."""
    if os.environ.get("TOLLBOOK_TEST_DATABASE_URL"):
        used = [
            item
            for item in items
            if {"db", "django_db_setup"} & set(item.fixturenames)
            or item.get_closest_marker("django_db")
            or {"site", "desk"} <= set(item.fixturenames)  # a browser walk starts a database of the same kind
        ]
        used = [item for item in used if not item.get_closest_marker("any_database")]
        config.hook.pytest_deselected(items=[item for item in items if item not in used])
        items[:] = used
