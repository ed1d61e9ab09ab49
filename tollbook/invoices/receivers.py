"""Keeps the facts that issued bills rest on from being changed lightly."""

from typing import Any

from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.models import checking
from tollbook.tariffs.models import Rate


@receiver(checking, sender=Rate)
def billed_rate_needs_a_reason(record: Rate, before: Rate | None, **_: Any) -> None:
    if record.differs(before, "rate", *Rate.IDENTITY) and not record.reason_given and record.lines.exists():
        raise Refused(
            "A bill has used this rate, so correcting it needs a reason (in a sheet: the reason column, or "
            "--reason). For a price change, add a row with a new effective date instead."
        )


@receiver(checking, sender=Account)
def billed_account_keeps_its_cycle(record: Account, before: Account | None, **_: Any) -> None:
    if record.differs(before, "tariff", "bill_day", "opened") and record.invoices.exists():
        raise Refused(f"{record} has been billed, so it keeps its tariff, bill day and opening date.")
