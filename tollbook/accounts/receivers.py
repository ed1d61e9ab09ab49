from typing import Any

from django.db.models.signals import pre_save
from django.dispatch import receiver

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account, Customer
from tollbook.accounts.queries import find_account
from tollbook.core import alerts
from tollbook.core.errors import Refused
from tollbook.core.models import checking, locking
from tollbook.tariffs.models import INTERSTATE, Rate, Tariff


@receiver(checking, sender=Rate)
def contract_names_an_account(record: Rate, **_: Any) -> None:
    if record.ban:
        account = find_account(record.ban)
        if record.element.tariff.code not in (account.tariff.code, INTERSTATE):
            raise Refused(
                f"{account} is billed under {account.tariff}, so this price could never apply to it."
            )
        record.ban = account.ban


@receiver(checking, sender=Tariff)
def tariff_in_use_stays_shown(record: Tariff, **_: Any) -> None:
    if record.hidden and record.pk and (account := record.accounts.first()):
        raise Refused(f"Tariff {record} cannot be hidden: account {account} is billed under it.")


@receiver(checking, sender=Account)
def account_needs_a_shown_tariff(record: Account, before: Account | None, **_: Any) -> None:
    if (before is None or record.differs(before, "tariff")) and record.tariff.hidden:
        raise Refused(f"Tariff {record.tariff} is hidden. Show it again first, under Choose tariffs.")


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


@receiver(pre_save, sender=Customer)
def keep_the_former_name(instance: Customer, raw: bool, **_: Any) -> None:
    if not raw and (before := instance.stored()) and before.name != instance.name:
        instance.former_names.create(name=before.name)


@receiver(pre_save, sender=Account)
def warn_of_another_customer(instance: Account, raw: bool, **_: Any) -> None:
    if not raw and (before := instance.stored()) and instance.differs(before, "customer"):
        alerts.warn(
            f"{instance} passes from {before.customer} to {instance.customer}. "
            f"Bills already issued stay with {before.customer}."
        )
