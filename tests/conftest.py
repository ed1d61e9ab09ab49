import fcntl
import gc
import os
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command
from hypothesis import HealthCheck, Phase
from hypothesis import settings as hypothesis_settings

from tests.books import Books
from tests.processes.site import Site
from tests.servers import new_database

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
        call_command("migrate", fake=True, verbosity=0)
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


@pytest.fixture(scope="session")
def new_books(tmp_path_factory):
    """A site just after `init`, to be copied. That takes seconds, so the workers of a run share one."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder.parent if os.environ.get("PYTEST_XDIST_WORKER") else folder) / "new-books"
    site = Site(folder)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        is_new = not (folder / "ready").exists()
        if server := os.environ.get("TOLLBOOK_TEST_DATABASE_URL"):
            if is_new:
                (folder / "url").write_text(new_database(server))
            site.environment["DATABASE_URL"] = (folder / "url").read_text()
        if is_new:
            site.run("init")
            (folder / "ready").touch()
    return site


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than the cores, since tests of real processes spend much of their time waiting."""
    return len(os.sched_getaffinity(0)) + 1 if hasattr(os, "sched_getaffinity") else None


def pytest_collection_modifyitems(config, items):
    """The pass on PostgreSQL leaves out the tests that never touch this process's database, and `any_database`."""
    if os.environ.get("TOLLBOOK_TEST_DATABASE_URL"):
        used = [
            item for item in items if _uses_database(item) and not item.get_closest_marker("any_database")
        ]
        config.hook.pytest_deselected(items=[item for item in items if item not in used])
        items[:] = used


def _uses_database(item):
    fixtures = set(item.fixturenames)
    is_walk = {"site", "desk"} <= fixtures  # it starts a database of the same kind
    return is_walk or fixtures & {"db", "django_db_setup"} or item.get_closest_marker("django_db")
