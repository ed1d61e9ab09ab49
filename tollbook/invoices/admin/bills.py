from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from tollbook.core.admin import amount_column, download, link
from tollbook.invoices import documents
from tollbook.invoices.admin.base import CALL_RECORDS, IssuedAdmin
from tollbook.invoices.bill import Bill
from tollbook.invoices.bill_page import extras, issued_html
from tollbook.invoices.exports import Export
from tollbook.invoices.models import Invoice


@admin.register(Invoice)
class InvoiceAdmin(IssuedAdmin):
    list_display = [
        "number", "ban", "customer", "date", "due",
        amount_column("total", "New charges"), amount_column("balance", "Balance printed"), "files",
    ]  # fmt: skip
    list_select_related = ["account"]
    list_filter = ["account__tariff"]
    search_fields = ["number", "account__ban", "account__customer__name"]
    date_hierarchy = "date"
    ordering = ["-date", "-counter"]
    pages = ["pdf", "csv", "package"]

    @admin.display(description="BAN", ordering="account__ban")
    def ban(self, invoice: Invoice) -> str:
        return link(invoice.account)

    def customer(self, invoice: Invoice) -> str:
        return str(invoice.header["account"]["customer"])

    def files(self, invoice: Invoice) -> str:
        urls = [reverse(f"admin:invoices_invoice_{kind}", args=[invoice.pk]) for kind in ("pdf", "csv")]
        return format_html(
            '<a class="tb-link" href="{}">PDF</a>&ensp;<a class="tb-link" href="{}">CSV</a>', *urls
        )

    def record_page(self, request: HttpRequest, invoice: Any) -> HttpResponse:
        panels = extras("panels", invoice, request.user)
        cards = [render_to_string(panel.template, panel.context, request) for panel in panels]
        return self.page(
            request,
            "invoices/bill.html",
            title=f"Bill {invoice}",
            original=invoice,
            body=issued_html(invoice, cards=cards),
            offers_package=request.user.has_perm(CALL_RECORDS),
            buttons=extras("buttons", invoice, request.user),
        )

    def pdf_page(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        return download(documents.read_pdf(invoice), f"{invoice.number}.pdf")

    def csv_page(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        return download(documents.lines_csv(Bill.of(invoice)), f"{invoice.number}.csv")

    def package_page(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        return self.export(request, invoice, Export(invoice))
