from typing import Any

from django.dispatch import receiver

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.accounts.queries import find_account
from tollbook.core.errors import Refused
from tollbook.core.models import checking, locking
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


@receiver(locking)
def lock_the_records_account(record: Any, **_: Any) -> None:
    """So a record that bears on an account's money is checked and saved under that account's lock."""
    for path in ("account", "service", "order", "invoice"):
        owner = record if path == "account" else getattr(record, path, None)
        if account_id := getattr(owner, "account_id", None):
            lock_accounts(account_id)
            return
    if isinstance(record, Account) and record.pk:
        lock_accounts(record)
