from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from tollbook.core import locks
from tollbook.core.errors import Refused
from tollbook.sheets import Problem
from tollbook.sheets.limits import UnreadableError

# Called with the amount done and the amount in all, as the work goes on.
Progress = Callable[[int, int], None]


def one_at_a_time(*, wait: bool = True) -> AbstractContextManager[bool]:
    """Two ingests must not both take a call for new, and batches must be numbered in the order they commit."""
    return locks.exclusive("ingest", wait=wait)


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise Refused(f"{Problem(name, error.line, str(error))}.") from None


class Meter:
    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self._total, self._done = progress, total, 0

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._progress:
            self._progress(self._done, max(self._total, self._done))
