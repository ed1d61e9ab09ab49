"""Real `tollbook` processes, on books and servers of their own."""

import pytest

from tests.processes.site import Site
from tests.servers import MailServer, PostgreSQL, Redis


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture
def mail():
    """Not started."""
    server = MailServer()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def _unbilled_sqlite(tmp_path_factory, new_books):
    return Site(tmp_path_factory.mktemp("unbilled")).copy_of(new_books).fill()


@pytest.fixture(scope="session")
def _unbilled_postgresql(tmp_path_factory, postgresql):
    return Site(tmp_path_factory.mktemp("unbilled"), DATABASE_URL=postgresql.new_database()).fill()


@pytest.fixture
def on_sqlite(_unbilled_sqlite, tmp_path):
    """Books that have `site.BILLS` due."""
    with Site(tmp_path).copy_of(_unbilled_sqlite) as site:
        yield site


@pytest.fixture
def on_postgresql(_unbilled_postgresql, postgresql, tmp_path):
    url = postgresql.new_database(like=_unbilled_postgresql.environment["DATABASE_URL"])
    with Site(tmp_path, DATABASE_URL=url) as site:
        yield site


@pytest.fixture(params=["on_sqlite", "on_postgresql"])
def on_either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def at_scale(on_postgresql, redis):
    on_postgresql.environment["CELERY_BROKER_URL"] = redis.url
    return on_postgresql
