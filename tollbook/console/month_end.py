"""What is still open for the days that are about to be closed."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Sum

from tollbook.accounts.models import Account
from tollbook.billing.held import held_charges
from tollbook.core.money import ZERO, dollars
from tollbook.receivables import queries
from tollbook.tariffs.calendar import DAY
from tollbook.usage.models import Tally


@dataclass(frozen=True)
class OpenItem:
    title: str
    count: int
    detail: str
    route: str  # of the page where it is dealt with

    def __str__(self) -> str:
        return f"{self.title}: {self.count:,}. {self.detail}"


def still_open(through: date) -> list[OpenItem]:
    """None of it stops the closing: once settled, it posts on the first open day."""
    unbilled = _unissued(through)
    suspended = Tally.objects.filter(
        outcome=Tally.Outcome.SUSPENDED, suspense__written_off=None, day__lte=through
    )
    held = [row for row in held_charges() if (row.end or row.invoice.date) <= through and not row.decided]
    credits = (
        queries.waiting_bank_items()
        .filter(is_return=False, received__lte=through)
        .prefetch_related("payments")
    )
    receipts = [receipt.unapplied for receipt in queries.unapplied_receipts().filter(received__lte=through)]
    cash = [*(item.unapplied() for item in credits), *receipts]
    names = ", ".join(unbilled[:8]) + (", …" if unbilled[8:] else "")
    items = [
        OpenItem("Accounts with a bill not yet issued", len(unbilled), names, "runs_run_changelist"),
        OpenItem(
            "Suspended calls",
            suspended.aggregate(calls=Sum("calls", default=0))["calls"],
            "They are on no bill until they are recycled.",
            "usage_suspense_changelist",
        ),
        OpenItem("Held charges", len(held), "They wait for a price or a decision.", "billing_held"),
        OpenItem(
            "Unapplied cash",
            len(cash),
            f"{dollars(sum(cash, ZERO))} in all.",
            "receivables_bankitem_changelist",
        ),
    ]
    return [item for item in items if item.count]


def _unissued(through: date) -> list[str]:
    found = []
    for account in Account.objects.annotate(last=Max("invoices__date")).order_by("ban"):
        following = account.cycle.bill_date_from(account.last + DAY if account.last else account.opened)
        if following <= min(through, account.final_bill_date or date.max):
            found.append(account.ban)
    return found
