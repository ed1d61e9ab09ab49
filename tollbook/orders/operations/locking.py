from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account


@transaction.atomic
def lock(*accounts: Account) -> None:
    """The released name of `lock_accounts`, which also works outside a transaction."""
    lock_accounts(*accounts)
