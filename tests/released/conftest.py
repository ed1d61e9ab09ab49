import shutil

import pytest

from tests.processes.conftest import _unbilled_postgresql, postgresql  # noqa: F401
from tests.released.site import ReleasedSite


@pytest.fixture(scope="session")
def _upgraded(tmp_path_factory):
    with ReleasedSite(tmp_path_factory.mktemp("released")) as site:
        return site.lay_out().upgrade()


@pytest.fixture
def released(_upgraded, tmp_path):
    """The release's books on SQLite, just after `init`. Each test has a copy of its own."""
    shutil.copytree(_upgraded.home, tmp_path / "home")
    with ReleasedSite(tmp_path) as site:
        site.upgrade_said = _upgraded.upgrade_said
        yield site
