"""Staff release or write off what a bill held as past the back-billing limit."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from tollbook.accounts.models import Account
from tollbook.accounts.queries import locked
from tollbook.accounts.second_person import require_second_person
from tollbook.billing.held import held_charges
from tollbook.billing.models import OldUsageDecision
from tollbook.billing.planning import next_bill_date
from tollbook.billing.usage_charges import usage_for
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.core.named import operation
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import TermBook


@operation("old_charges.decide", permission="billing.add_oldusagedecision")
@transaction.atomic
def decide(*, account: Account, period_end: date, outcome: str, reason: str) -> OldUsageDecision:
    account = locked(account)
    if any(row.decided and row.end == period_end for row in held_charges(account)):
        raise Refused("This is already decided. The next bill carries it out.")
    if outcome == OldUsageDecision.Outcome.WRITE_OFF:
        amount = worth(account=account, period_end=period_end)
        require_second_person(what=f"Write-off of old usage on {account}", amount=amount)
    return _decision(account, period_end, outcome, reason).store()


@transaction.atomic
def worth(*, account: Account, period_end: date) -> Decimal:
    """What the next bill would charge for the period if it were released."""
    decision = _decision(account, period_end, OldUsageDecision.Outcome.RELEASE, "A rehearsal")
    decision.save()
    charges = sum(map(Decimal, decision.charges.values()), ZERO)
    lines = usage_for(account, next_bill_date(account), TermBook(account.tariff)).lines
    transaction.set_rollback(True)
    return sum((line.amount for line in lines if line.usage_period == period_end), charges)


def _decision(account: Account, period_end: date, outcome: str, reason: str) -> OldUsageDecision:
    held = [row for row in held_charges(account) if row.is_old and row.end == period_end]
    if not held:
        raise Refused(f"{account} has nothing old held for the period ending {spelled(period_end)}.")
    return OldUsageDecision(
        account=account,
        period_end=period_end,
        outcome=outcome,
        reason=reason,
        last_batch=held[0].invoice.last_batch,
        last_bill=held[0].invoice.date,
        increase=sum(
            (Decimal(row.quantity or 0) for row in held if row.unit == "dollars" and not row.item), ZERO
        ),
        charges={row.item: row.quantity for row in held if row.item},
    )
