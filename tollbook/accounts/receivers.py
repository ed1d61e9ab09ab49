from typing import Any

from django.dispatch import receiver

from tollbook.accounts.queries import find_account
from tollbook.core.errors import Refused
from tollbook.core.models import checking
from tollbook.tariffs.models import INTERSTATE, Rate


@receiver(checking, sender=Rate)
def contract_names_an_account(record: Rate, **_: Any) -> None:
    if record.ban:
        account = find_account(record.ban)
        if record.element.tariff.code not in (account.tariff.code, INTERSTATE):
            raise Refused(
                f"{account} is billed under {account.tariff}, so this price could never apply to it."
            )
        record.ban = account.ban
