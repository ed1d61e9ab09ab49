"""Large credits, write-offs and refunds entered in the console wait for a second person."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

from tollbook.accounts.models import Company
from tollbook.core import actor

_listed: ContextVar[list[list[str]] | None] = ContextVar("given_away", default=None)


class NeedsSecondPerson(Exception):
    """Not a refusal: the console keeps the request, and repeats it once someone else approves."""

    def __init__(self, what: str, amount: Decimal) -> None:
        super().__init__(what)
        self.what, self.amount = what, amount


def require_second_person(*, what: str, amount: Decimal) -> None:
    """Call before giving money away. `what` names it for the approver: "Write-off on NY0001"."""
    by = actor.current()
    if (listed := _listed.get()) is not None:
        listed.append([what, f"{abs(amount):.2f}"])
    elif by.signed_in and not by.approved_by:
        limit = Company.current().second_person_above
        if limit is not None and abs(amount) > limit:
            raise NeedsSecondPerson(what, abs(amount))


@contextmanager
def listing() -> Iterator[list[list[str]]]:
    """Each [what, amount] that the block gives away. None is stopped: the caller checks or rolls back."""
    listed: list[list[str]] = []
    token = _listed.set(listed)
    try:
        yield listed
    finally:
        _listed.reset(token)
