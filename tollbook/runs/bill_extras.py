from collections.abc import Iterator

from django.urls import reverse

from tollbook.invoices.bill_page import Button, Panel
from tollbook.invoices.models import Invoice
from tollbook.runs.delivery import lateness
from tollbook.runs.models import Delivery


def buttons(invoice: Invoice) -> Iterator[Button]:
    if delivery := Delivery.objects.filter(invoice=invoice).first():
        url = reverse("admin:runs_delivery_resend", args=[delivery.pk])
        yield Button(label="Send again", url=url, permission="runs.send_delivery")


def panels(invoice: Invoice) -> Iterator[Panel]:
    if delivery := Delivery.objects.filter(invoice=invoice).first():
        context = {"delivery": delivery, "late": lateness.flagged().filter(pk=delivery.pk).exists()}
        yield Panel(template="runs/delivery_panel.html", context=context, permission="runs.view_delivery")
