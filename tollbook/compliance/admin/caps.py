from dataclasses import astuple
from itertools import groupby
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from django.utils import timezone

from tollbook.compliance import lint
from tollbook.compliance.models import FederalCap
from tollbook.core.admin import RecordAdmin, amount_column, exports
from tollbook.core.money import price
from tollbook.tariffs.models import Tariff


@admin.register(FederalCap)
class FederalCapAdmin(RecordAdmin):
    list_display = ["kind", amount_column("rate", "cap", shown=price), "effective", "covers", "citation"]
    fields = [("kind", "rate"), ("effective", "citation"), "elements"]

    def covers(self, cap: FederalCap) -> str:
        return ", ".join(cap.codes)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.rate_check)
        return [path("check/", view, name="compliance_rate_check"), *super().get_urls()]

    def rate_check(self, request: HttpRequest) -> HttpResponseBase:
        if not request.user.has_perm("tariffs.view_rate"):
            raise PermissionDenied
        codes = request.GET.get("tariffs")
        found = lint.findings(day=timezone.localdate(), tariffs=codes.split(",") if codes else None)
        if file := exports.if_asked(request, "Rate check", "Tariff, Element, Problem", map(astuple, found)):
            return file
        tariffs = Tariff.objects.in_bulk(field_name="code")
        groups = [
            (tariffs[code], list(rows)) for code, rows in groupby(found, lambda finding: finding.tariff)
        ]
        return self.page(
            request,
            "compliance/rate_check.html",
            title="Gaps and doubtful rates",
            groups=groups,
            count=len(found),
            opts=Tariff._meta,
        )
