from typing import Any

from django.dispatch import receiver

from tollbook.accounts.models import Customer
from tollbook.receivables.customers import merging


@receiver(merging)
def _follow_the_customer(kept: Customer, merged: Customer, **_: Any) -> None:
    merged.comparisons.update(customer=kept)
