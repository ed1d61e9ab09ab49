"""Closes the ledger through a day, and reopens it."""

from datetime import date

from django.db import transaction
from django.utils import timezone

from tollbook.accounts.locking import lock_accounts
from tollbook.core import actor, locks
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.receivables import deposits, queries
from tollbook.receivables.ledger.posting import LEDGER_LOCK
from tollbook.receivables.ledger.rules import accrue_interest
from tollbook.receivables.models import Closing
from tollbook.receivables.models.ledger import closed_through
from tollbook.tariffs.calendar import spelled


@operation("ledger.close", permission="receivables.add_closing")
@transaction.atomic
def close_ledger(*, through: date) -> Closing | None:
    """None if that day is closed already."""
    if through >= timezone.localdate():
        raise Refused(f"{spelled(through)} has not ended, so it cannot be closed yet.")
    held = list(deposits.with_rates(queries.deposits_held(as_of=through)))
    lock_accounts(*(deposit.account_id for deposit in held))
    locks.until_commit(LEDGER_LOCK)
    if through <= (closed_through() or date.min):
        return None
    for deposit in held:
        accrue_interest(deposit, through)
    return Closing(through=through, closed_by=actor.current().name).store()


@operation("ledger.reopen", permission="receivables.reopen_closing")
@transaction.atomic
def reopen_ledger(*, closing: Closing, reason: str) -> Closing:
    """Back to the closing before it. What was posted on the first open day meanwhile stays there."""
    locks.until_commit(LEDGER_LOCK)
    closing.refresh_from_db()
    if not reason.strip():
        raise Refused("Give the reason for reopening it.")
    if closing.reopened or closing.through != closed_through():
        raise Refused("Only the latest closed month can be reopened.")
    closing.reopened, closing.reopened_because, closing.change_reason = timezone.now(), reason, reason
    return closing.store()
