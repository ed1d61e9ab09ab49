"""Tells whoever upgrades which accounts will owe more under this release's rules."""

from collections.abc import Iterator

from django.db.models import Max

from tollbook.accounts.models import Account
from tollbook.billing import upgrade
from tollbook.billing.planning import next_bill_date, plan
from tollbook.invoices.models import RULES_VERSION


def warnings() -> Iterator[str]:
    earlier = Account.objects.alias(rules=Max("invoices__rules_version")).filter(rules__lt=RULES_VERSION)
    for account in earlier.select_related("tariff", "customer").order_by("ban"):
        for caution in plan(account, next_bill_date(account)).cautions:
            if caution.startswith(upgrade.PREFIX):
                yield f"{account}: {caution} Its next scheduled bill waits for approval."
