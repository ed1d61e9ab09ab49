"""The button for the corrected statement, on a bill's page."""

from collections.abc import Iterator

from django.urls import reverse

from tollbook.invoices.bill_page import Button
from tollbook.invoices.models import Invoice


def buttons(invoice: Invoice) -> Iterator[Button]:
    url = reverse("admin:invoices_invoice_send_corrected", args=[invoice.pk])
    yield Button(label="Send a corrected statement", url=url, permission="receivables.add_letter")
