"""Large credits, write-offs and refunds that signed-in staff enter wait for a second person."""

from decimal import Decimal

from tollbook.accounts.models import Company
from tollbook.core import actor
from tollbook.core.second_person import NeedsSecondPerson, listed, listing

__all__ = ["NeedsSecondPerson", "listing", "require_second_person"]


def require_second_person(*, what: str, amount: Decimal) -> None:
    """Call before giving money away. `what` names it for the approver: "Write-off on NY0001"."""
    by = actor.current()
    if (given_away := listed.get()) is not None:
        given_away.append([what, f"{abs(amount):.2f}"])
    elif by.signed_in and not by.approved_by:
        limit = Company.current().second_person_above
        if limit is not None and abs(amount) > limit:
            raise NeedsSecondPerson(what, abs(amount))
