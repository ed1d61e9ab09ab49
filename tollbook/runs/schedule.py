"""What there is to do. The database is the queue: a task is idempotent, and offered until it is done."""

from collections.abc import Callable

from tollbook.runs import jobs

Task = tuple[str, int]

_HANDLERS: dict[str, Callable[[int], None]] = {"job": jobs.run}


def look_for_work() -> None:
    """Record what has come due."""


def ready() -> list[Task]:
    return [("job", pk) for pk in jobs.ready()]


def perform(kind: str, pk: int) -> None:
    _HANDLERS[kind](pk)
