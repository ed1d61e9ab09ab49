"""Does work for real, to see what comes of it, and keeps none of it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar

from django.db import connection, transaction

_on_a_copy = ContextVar("on a private copy", default=False)


@contextmanager
def rehearsal() -> Iterator[None]:
    """A transaction that is always rolled back. On SQLite it holds up no writer."""
    with private_copy(), transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def private_copy() -> Iterator[None]:
    """On SQLite, where any transaction holds the one write lock, runs the block on a copy of the books.

    Only for work that stores nothing. Inside a transaction the lock is already held, so no copy is made.
    """
    if connection.vendor != "sqlite" or connection.in_atomic_block or _on_a_copy.get():
        yield
        return
    connection.ensure_connection()
    books = connection.connection
    # With no name, SQLite uses a temporary file that goes with the connection, even if the process is killed.
    unnamed = connection.get_connection_params() | {"database": "", "isolation_level": None}
    with closing(connection.get_new_connection(unnamed)) as copy:
        with connection.wrap_database_errors:
            books.backup(copy)
        connection.connection, token = copy, _on_a_copy.set(True)
        try:
            yield
        finally:
            connection.connection = books
            _on_a_copy.reset(token)


def is_on_a_copy() -> bool:
    return _on_a_copy.get()
