"""What a bill's page shows of payments and disputes, and what it offers to do."""

from collections.abc import Iterator
from urllib.parse import urlencode

from django.urls import reverse

from tollbook.invoices.bill_page import Button, Panel
from tollbook.invoices.models import Invoice
from tollbook.receivables.history import history
from tollbook.receivables.late_lines import key_for
from tollbook.receivables.models import DueExtension
from tollbook.receivables.models.base import principal_of
from tollbook.receivables.status import payment_card, status_of
from tollbook.tariffs.queries import terms_on


def buttons(invoice: Invoice) -> Iterator[Button]:
    account = invoice.account
    this_bill = {"account": account.pk, "bill_date": invoice.number}
    yield _add("Record a payment", "payment", this_bill)
    if principal_of(account, invoice.date) > 0:
        url = reverse("admin:receivables_dispute_open", args=[invoice.pk])
        yield Button(label="Open a dispute", url=url, permission="receivables.add_dispute")
    if last := account.lines.filter(key=key_for(invoice.date)).values_list("invoice__date", flat=True).last():
        yield _add("Waive its late charges", "waiver", this_bill | {"through": last})
    extended = DueExtension.objects.filter(invoice=invoice).exists()
    if not extended and terms_on(account.tariff, invoice.date).bill_receipt_days:
        yield _add("Extend the due date", "dueextension", {"invoice": invoice.pk})


def panels(invoice: Invoice) -> Iterator[Panel]:
    account = invoice.account
    today = max(account.tariff.today(), invoice.date)
    standing = next(
        s for s in history(account, today).allocate().standings if s.debt.invoice_id == invoice.pk
    )
    context = {
        "invoice": invoice,
        "standing": standing,
        "status": status_of(standing, today).label,
        "rows": payment_card(standing, invoice.total),
        "disputed": standing.disputed_on(today),
        "disputes": account.disputes.filter(bill_date=invoice.date),
        "reductions": invoice.reduced_by.select_related("invoice"),
        "waivers": account.waivers.filter(bill_date=invoice.date),
    }
    yield Panel(
        template="receivables/panels/bill.html", context=context, permission="receivables.view_payment"
    )


def _add(label: str, model: str, initial: dict[str, object]) -> Button:
    url = f"{reverse(f'admin:receivables_{model}_add')}?{urlencode(initial)}"
    return Button(label=label, url=url, permission=f"receivables.add_{model}")
