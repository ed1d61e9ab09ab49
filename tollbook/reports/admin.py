from collections.abc import Sequence
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.urls import path, reverse

from tollbook.core.admin import ReadOnlyAdmin, download
from tollbook.core.errors import Refused
from tollbook.reports.catalog import REPORTS
from tollbook.reports.forms import ScopeForm
from tollbook.reports.models import Report
from tollbook.reports.shapes import Definition, Result, Scope
from tollbook.sheets import write_csv, write_xlsx

_ROWS_A_PAGE = 200


@admin.register(Report)
class ReportAdmin(ReadOnlyAdmin):
    """`admin:reports_report_changelist` lists the reports, and `admin:reports_<name>` is one."""

    def get_urls(self) -> list[Any]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="reports_report_changelist"),
            *(
                path(
                    f"{r.name.replace('_', '-')}/",
                    guarded(self.report_view),
                    {"report": r},
                    f"reports_{r.name}",
                )
                for r in REPORTS
            ),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return self.page(request, "reports/index.html", title="Reports", offered=_offered(request))

    def report_view(self, request: HttpRequest, report: Definition) -> HttpResponseBase:
        if not request.user.has_perm(report.permission):
            raise PermissionDenied
        form = ScopeForm(report, request.GET.dict())
        shown: dict[str, Any] = {}
        try:
            result = report.build(form.scope()) if form.is_valid() else None
        except Refused as refusal:
            result = None
            messages.error(request, str(refusal))
        if result is not None:
            if (kind := request.GET.get("format", "")) in ("csv", "xlsx"):
                return _export(report, form.scope(), result, kind)
            page = Paginator(result.rows, _ROWS_A_PAGE).get_page(request.GET.get("page"))
            shown = {
                "result": result,
                "page": page,
                "rows": [_cells(result, row) for row in page],
                "totals": _cells(result, result.totals()),
            }
        context = {"report": report, "form": form, "offered": _offered(request), **shown}
        context |= {"opts": None, "content_title": report.title}  # or the heading would be “Reports”
        return self.page(request, "reports/report.html", title=report.title, **context)


def _offered(request: HttpRequest) -> list[tuple[Definition, str]]:
    return [(r, reverse(f"admin:reports_{r.name}")) for r in REPORTS if request.user.has_perm(r.permission)]


def _cells(result: Result, row: Sequence[Any]) -> list[tuple[Any, bool]]:
    """(what to show, whether it is a figure)"""
    return [
        ("" if value is None else column.shown(value) if column.shown else value, column.is_figure)
        for column, value in zip(result.columns, row, strict=True)
    ]


def _export(report: Definition, scope: Scope, result: Result, kind: str) -> HttpResponseBase:
    """Without the row of totals, so that a spreadsheet can sum and pivot it."""
    rows = [[column.title for column in result.columns], *result.rows]
    content = write_csv(rows) if kind == "csv" else write_xlsx(rows, title=report.title)
    days = f"{scope.start}-to-{scope.end}" if report.months else scope.end
    return download(content, f"{report.name.replace('_', '-')}-{days}.{kind}")
