"""The means by which an operation stops to ask for a second person. The company's limit is in `accounts`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

listed: ContextVar[list[list[str]] | None] = ContextVar("given_away", default=None)


class NeedsSecondPerson(Exception):
    """Not a refusal: the request is kept, and is done once someone else approves."""

    request: Any = None  # the `named.Request` that was under way

    def __init__(self, what: str, amount: Decimal) -> None:
        super().__init__(what)
        self.what, self.amount = what, amount


@contextmanager
def listing() -> Iterator[list[list[str]]]:
    """Each [what, amount] that the block gives away. None is stopped: the caller checks or rolls back."""
    token = listed.set(given_away := list[list[str]]())
    try:
        yield given_away
    finally:
        listed.reset(token)
