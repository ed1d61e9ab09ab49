"""What is held on each account, as its latest bill lists it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery

from tollbook.accounts.models import Account
from tollbook.billing.back_billing import HELD_PREFIX
from tollbook.billing.models import OldUsageDecision
from tollbook.invoices.models import Invoice
from tollbook.tariffs.models import INTERSTATE


@dataclass(frozen=True)
class HeldCharge:
    invoice: Invoice
    reason: str
    quantity: str | None
    unit: str
    end: date | None
    decided: bool

    @property
    def is_old(self) -> bool:
        return self.reason.startswith(HELD_PREFIX)

    @property
    def is_interstate(self) -> bool:
        return INTERSTATE in self.reason.split()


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
    is_decided = row["reason"].startswith(HELD_PREFIX) and (invoice.account_id, invoice.date, end) in decided
    return HeldCharge(invoice, row["reason"], row["quantity"], row["unit"], end, is_decided)
