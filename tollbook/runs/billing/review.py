"""Why a scheduled bill should be seen by staff before it goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from django.conf import settings
from django.db.models import Sum
from django.utils import timezone

from tollbook.core.charges import LineKind
from tollbook.core.commands import COMMAND_LINE
from tollbook.core.models import Change
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line
from tollbook.usage.queries import unusual_days
from tollbook.usage.queries.missing import missing_for
from tollbook.usage.volume import SILENT

_RECENT_BILLS = 3


@dataclass(frozen=True)
class Comparison:
    """A draft beside the account's recent bills. Each row ends with the draft's amount."""

    bills: list[Invoice]
    rows: list[tuple[str, list[Decimal]]]


def reasons_to_wait(draft: Bill) -> list[str]:
    invoice = draft.invoice
    recent = [bill.total for bill in _recent(invoice)]
    limits = {"percent": settings.TOLLBOOK_REVIEW_PERCENT, "at_least": settings.TOLLBOOK_REVIEW_DOLLARS}
    reasons = ["The account requires approval."] if invoice.account.requires_approval else []
    if far := far_from(invoice.total, recent, **limits):
        reasons.append(far)
    if not recent and _entered_by_hand_afterwards(invoice):
        reasons.append("The account was entered after this bill date, so its calls may not be in yet.")
    return reasons + _silent_days(invoice) + _missing_files(invoice) + draft.cautions


def far_from(total: Decimal, recent: Sequence[Decimal], *, percent: int, at_least: int) -> str:
    """A sentence, if `total` is off the median of `recent` by more than both limits."""
    if not recent:
        return ""
    usual = median(recent)
    gap = abs(total - usual)
    if gap <= at_least or gap * 100 <= abs(usual) * percent:
        return ""
    side = "above" if total > usual else "below"
    return f"New charges of {dollars(total)} are {dollars(gap)} {side} the usual {dollars(usual)}."


def comparison(draft: Bill) -> Comparison:
    bills = _recent(draft.invoice)[::-1]
    sums = (
        Line.objects.filter(invoice__in=bills)
        .order_by()
        .values_list("invoice", "kind")
        .annotate(Sum("amount"))
    )
    billed = {(invoice, kind): amount for invoice, kind, amount in sums}
    rows = []
    for kind in LineKind:
        amounts = [billed.get((bill.pk, kind.value), ZERO) for bill in bills]
        amounts.append(sum((line.amount for line in draft.lines if line.kind == kind), ZERO))
        if any(amounts):
            rows.append((str(kind.label), amounts))
    return Comparison(bills, rows)


def _recent(invoice: Invoice) -> list[Invoice]:
    earlier = invoice.account.invoices.filter(date__lt=invoice.date).defer("header", "held")
    return list(earlier.order_by("-date")[:_RECENT_BILLS])


def _entered_by_hand_afterwards(invoice: Invoice) -> bool:
    """Someone who is setting an account up in the console must not be overtaken by the schedule."""
    added = Change.objects.filter(
        model="accounts.account", record_id=str(invoice.account_id), action=Change.Action.ADDED
    ).first()
    if added is None or COMMAND_LINE in added.who:
        return False
    return timezone.localdate(added.when, invoice.account.tariff.zone) > invoice.date


def _missing_files(invoice: Invoice) -> list[str]:
    return list(map(str, missing_for(invoice.account, first=invoice.period_start, last=invoice.date)))


def _silent_days(invoice: Invoice) -> list[str]:
    unusual = unusual_days(first=invoice.period_start, last=invoice.date, account=invoice.account)
    return [str(days) for days in unusual if days.kind == SILENT]
