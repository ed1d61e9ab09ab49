from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from tollbook.core.admin import amount_column, link
from tollbook.invoices.admin.base import IssuedAdmin
from tollbook.invoices.models import Line


@admin.register(Line)
class LineAdmin(IssuedAdmin):
    list_display = ["bill", "position", "description", "end_office", "start", "end", amount_column("amount")]
    list_display_links = ["description"]
    list_select_related = ["invoice"]
    list_filter = ["kind"]
    search_fields = ["invoice__number", "account__ban", "description", "end_office", "trunk_group"]
    ordering = ["-invoice_id", "position"]

    @admin.display(ordering="invoice_id")
    def bill(self, line: Line) -> str:
        return link(line.invoice)

    def record_page(self, request: HttpRequest, line: Any) -> HttpResponse:
        return self.page(request, "invoices/line.html", title=str(line), original=line, line=line)
