"""A lock shared by every process on the same books, and let go when its holder dies."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection
from filelock import FileLock, Timeout


@contextmanager
def exclusive(name: str, *, wait: bool = True) -> Iterator[bool]:
    """Hold the lock `name`. Without `wait`, yields False at once if another process has it.

    Take it outside any transaction: on SQLite a transaction is itself a lock, and the two could deadlock.
    """
    digest = hashlib.sha256(name.encode()).digest()[:8]
    lock = _file_lock if connection.vendor == "sqlite" else _advisory_lock
    with lock(digest, wait) as held:
        yield held


def until_commit(name: str, *, shared: bool = False) -> None:
    """Hold the lock `name` to the end of this transaction. On SQLite the transaction itself is that lock."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_advisory_xact_lock{'_shared' * shared}(hashtext(%s), 0)", [name])


@contextmanager
def _file_lock(digest: bytes, wait: bool) -> Iterator[bool]:
    lock = FileLock(settings.TOLLBOOK_HOME / "locks" / digest.hex(), is_singleton=True)
    try:
        lock.acquire(blocking=wait)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()


@contextmanager
def _advisory_lock(digest: bytes, wait: bool) -> Iterator[bool]:
    key = int.from_bytes(digest, signed=True)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {'true, pg_advisory_lock' if wait else 'pg_try_advisory_lock'}(%s)", [key])
        held = cursor.fetchone()[0]
    try:
        yield held
    finally:
        if held:
            # A connection that broke has let go already.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])
