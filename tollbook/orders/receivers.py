from typing import Any

from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.models import checking


@receiver(checking, sender=Account)
def services_keep_their_tariff(record: Account, before: Account | None, **_: Any) -> None:
    if not record.differs(before, "tariff"):
        return
    priced = (
        record.orders,
        record.services,
        record.bna_orders,
        record.one_time_charges.exclude(element=None),
    )
    if any(rows.exists() for rows in priced):
        raise Refused(f"{record} has orders, services or charges under its tariff, so it keeps that tariff.")
