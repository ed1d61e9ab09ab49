"""The one lock on an account's money. Issuing a bill takes it, and so does every change that a bill could read."""

from django.db import connection
from django.db.transaction import TransactionManagementError

from tollbook.accounts.models import Account


def lock_accounts(*accounts: Account | int) -> None:
    """Wait for any bill that is being issued, and keep the next one waiting until this transaction ends."""
    if not connection.in_atomic_block:
        raise TransactionManagementError("An account's lock lasts until commit, so take it in a transaction.")
    if connection.features.has_select_for_update:  # on SQLite the transaction itself is the lock
        ids = [account if isinstance(account, int) else account.pk for account in accounts]
        list(
            Account.objects.select_for_update(no_key=True).filter(pk__in=ids).order_by("pk").values_list("pk")
        )
