from tests.console.conftest import _busy_books, busy_books  # noqa: F401
from tests.console.desk import desk, site  # noqa: F401
