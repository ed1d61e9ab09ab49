"""The button that starts a comparison, and the bill's earlier ones."""

from collections.abc import Iterator

from django.urls import reverse

from tollbook.invoices.bill_page import Button, Panel
from tollbook.invoices.models import Invoice


def buttons(invoice: Invoice) -> Iterator[Button]:
    url = reverse("admin:comparisons_for_bill", args=[invoice.pk])
    yield Button(label="Compare their records", url=url, permission="comparisons.add_comparison")


def panels(invoice: Invoice) -> Iterator[Panel]:
    if earlier := list(invoice.comparisons.defer("found")[:10]):
        context = {"comparisons": earlier}
        yield Panel(
            template="comparisons/panel.html", context=context, permission="comparisons.view_comparison"
        )
