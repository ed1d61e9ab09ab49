from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from tollbook.core.admin import amount_column, download, link
from tollbook.invoices.admin.base import CALL_RECORDS, IssuedAdmin
from tollbook.invoices.explain import Explanation, explain_line
from tollbook.invoices.exports import Export
from tollbook.invoices.models import Line
from tollbook.invoices.statement.usage import stream_of

_ROUTE = ("usage_period", "trunk_group", "end_office", "direction", "traffic", "element")


@admin.register(Line)
class LineAdmin(IssuedAdmin):
    list_display = ["bill", "line", "description", "subject", amount_column("amount")]
    list_display_links = ["description"]
    list_select_related = ["invoice"]
    list_filter = ["kind"]
    search_fields = ["invoice__number", "account__ban", "description", "end_office", "trunk_group"]
    ordering = ["-invoice_id", "position"]
    show_full_result_count = False
    pages = ["text", "calls"]

    @admin.display(ordering="invoice_id")
    def bill(self, line: Line) -> str:
        return link(line.invoice)

    @admin.display(ordering="position")
    def line(self, line: Line) -> int:
        return line.position

    @admin.display(description="For")
    def subject(self, line: Line) -> str:
        return Explanation(line, [], []).subject

    def record_page(self, request: HttpRequest, line: Any) -> HttpResponse:
        others = line.invoice.lines.exclude(pk=line.pk).defer("steps", "facts")
        route = {name: getattr(line, name) for name in _ROUTE}
        alongside = others.filter(**route) if line.usage_period else []
        return self.page(
            request,
            "invoices/line.html",
            title=str(line),
            original=line,
            line=line,
            explanation=explain_line(line),
            offers_calls="calls" in line.facts and request.user.has_perm(CALL_RECORDS),
            neighbors=others.filter(position__in=[line.position - 1, line.position + 1]),
            alongside=[(other, stream_of(other)) for other in alongside],
        )

    def text_page(self, request: HttpRequest, line: Line) -> HttpResponseBase:
        return download(explain_line(line).as_text().encode(), f"{line.invoice}-line-{line.position}.txt")

    def calls_page(self, request: HttpRequest, line: Line) -> HttpResponseBase:
        return self.export(request, line, Export(line.invoice, line))
