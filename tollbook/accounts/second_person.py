"""Large credits, write-offs and refunds entered in the console wait for a second person."""

from decimal import Decimal

from tollbook.accounts.models import Company
from tollbook.core import actor


class NeedsSecondPerson(Exception):
    """Not a refusal: the console keeps the request, and repeats it once someone else approves."""

    def __init__(self, what: str, amount: Decimal) -> None:
        super().__init__(what)
        self.what, self.amount = what, amount


def require_second_person(*, what: str, amount: Decimal) -> None:
    """Call before giving money away. `what` names it for the approver: "Write-off on NY0001"."""
    by = actor.current()
    if by.signed_in and not by.approved_by:
        limit = Company.current().second_person_above
        if limit is not None and abs(amount) > limit:
            raise NeedsSecondPerson(what, abs(amount))
