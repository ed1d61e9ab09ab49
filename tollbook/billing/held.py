"""What is held on each account, as its latest bill lists it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery

from tollbook.accounts.models import Account
from tollbook.billing.models import OldUsageDecision
from tollbook.core.charges import HoldCode
from tollbook.invoices.models import Invoice
from tollbook.tariffs.models import INTERSTATE

_OLD = (HoldCode.OLD_USAGE, HoldCode.OLD_CHARGE)


@dataclass(frozen=True)
class HeldCharge:
    invoice: Invoice
    reason: str
    quantity: str | None
    unit: str
    end: date | None
    decided: bool
    code: str = HoldCode.NO_RATE
    item: str = ""

    @property
    def is_old(self) -> bool:
        return self.code in _OLD

    @property
    def is_interstate(self) -> bool:
        return self.code == HoldCode.NO_INTERSTATE_RATE


def held_charges(account: Account | None = None) -> list[HeldCharge]:
    accounts = Account.objects.filter(pk=account.pk) if account else Account.objects.all()
    latest = Invoice.objects.filter(account=OuterRef("pk")).order_by("-date").values("pk")[:1]
    bills = Invoice.objects.filter(pk__in=accounts.values(last=Subquery(latest))).exclude(held=[])
    decided = set(OldUsageDecision.objects.values_list("account", "last_bill", "period_end"))
    return [
        _held_charge(invoice, row, decided)
        for invoice in bills.select_related("account").defer("header").order_by("account__ban")
        for row in invoice.held
    ]


def _held_charge(invoice: Invoice, row: dict[str, Any], decided: set[tuple[int, date, date]]) -> HeldCharge:
    end = date.fromisoformat(row["to"]) if row["to"] else None
    code = row.get("code") or _first_release_code(row["reason"])
    is_decided = code in _OLD and (invoice.account_id, invoice.date, end) in decided
    return HeldCharge(
        invoice, row["reason"], row["quantity"], row["unit"], end, is_decided, code, row.get("item", "")
    )


def _first_release_code(reason: str) -> str:
    """The first release's bills stored no code. They are sealed, so their words cannot change."""
    if reason.startswith("Past the back-billing limit"):
        return HoldCode.OLD_USAGE
    return HoldCode.NO_INTERSTATE_RATE if INTERSTATE in reason.split() else HoldCode.NO_RATE
