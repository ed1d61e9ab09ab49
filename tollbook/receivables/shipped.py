"""A starting chart of accounts. The codes are made up: staff set their own."""

from django.db import transaction
from django.db.models import Q

from tollbook.accounts.locking import lock_accounts
from tollbook.core import actor
from tollbook.receivables import taking_back
from tollbook.receivables.models import DueExtension, LedgerCode, Role
from tollbook.tariffs.calendar import off_holidays
from tollbook.tariffs.queries import terms_on

_CODES = {
    Role.CASH: "1000",
    Role.RECEIVABLE: "1200",
    Role.UNAPPLIED: "2100",
    Role.DEPOSITS: "2200",
    Role.INTEREST_OWED: "2210",
    Role.TAXES: "2300",
    Role.OPENING: "3900",
    Role.REVENUE: "4000",
    Role.ADJUSTMENTS: "4900",
    Role.BAD_DEBT: "6100",
    Role.INTEREST: "6200",
}


def install() -> None:
    with actor.acting(name="Tollbook", reason="Shipped with Tollbook"):
        for role, code in _CODES.items():
            everywhere = {"role": role, "state": "", "jurisdiction": "", "kind": ""}
            LedgerCode.objects.get_or_create(**everywhere, defaults={"code": code, "name": role.label})
    with actor.acting(name="Tollbook", reason="Brought into line with this release's rules"):
        _follow_new_rules()


def _follow_new_rules() -> None:
    """An earlier release left extended due dates on weekends, and took no credit back."""
    for extension in DueExtension.objects.filter(invoice__rules_version=1).select_related(
        "invoice__account__tariff"
    ):
        invoice = extension.invoice
        due = max(invoice.due, off_holidays(extension.due, terms_on(invoice.account.tariff, invoice.date)))
        if due != extension.due:
            extension.due = due
            extension.save()
    for account_id in sorted(taking_back.affected(Q())):
        with transaction.atomic():
            lock_accounts(account_id)
            taking_back.post_for(account_id)
