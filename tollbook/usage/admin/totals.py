from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from django.utils.html import format_html
from django.utils.timezone import localdate

from tollbook.accounts.validators import believable_date
from tollbook.core.admin import ActionForm, ReadOnlyAdmin, exports, link
from tollbook.usage.admin.shared import count_column, minutes_column, require
from tollbook.usage.models import DailyTotal
from tollbook.usage.queries.unusual import recent_days, unusual_days

_MOST_DAYS = 366


class _DaysForm(ActionForm):
    first = forms.DateField(label="From", validators=believable_date)
    last = forms.DateField(label="Through", validators=believable_date)

    def clean(self) -> Any:
        days = self.cleaned_data
        if len(days) == 2 and not 0 <= (days["last"] - days["first"]).days < _MOST_DAYS:
            raise forms.ValidationError("Give the earlier day first, and no more than a year.")
        return days


@admin.register(DailyTotal)
class DailyTotalAdmin(ReadOnlyAdmin):
    list_display = [
        "day", "trunk_group", "account", "direction", "traffic", "far_end", count_column("calls"), minutes_column(),
    ]  # fmt: skip
    list_filter = ["direction", "traffic", "far_end"]
    list_select_related = ["trunk_group", "account"]
    search_fields = ["=trunk_group__name", "=account__ban"]
    ordering = ["-day", "-id"]
    show_full_result_count = False
    fields = [
        ("day", "file"),
        ("account", "trunk_group", "end_office"),
        ("direction", "traffic", "far_end"),
        ("calls", "milliseconds"),
        ("basic_queries", "pots_queries", "handling_queries"),
    ]

    def get_urls(self) -> list[Any]:
        unusual = path("unusual/", self.admin_site.admin_view(self.unusual), name="usage_unusual_days")
        return [unusual, *super().get_urls()]

    def file(self, total: DailyTotal) -> str:
        file = link(total.batch.file)
        return format_html("{}, and perhaps others of that day", file) if total.batch.pool else file

    def unusual(self, request: HttpRequest) -> HttpResponseBase:
        require(request, "usage.view_dailytotal")
        form = _DaysForm(
            dict(zip(("first", "last"), recent_days(localdate()), strict=True)) | request.GET.dict()
        )
        found = unusual_days(**form.cleaned_data) if form.is_valid() else []
        headings = "Trunk group, BAN, Volume, From, Through, Minutes, Usual minutes"
        cells = ([d.trunk_group, d.ban, d.kind, d.first, d.last, d.minutes, d.usual_minutes] for d in found)
        if form.is_valid() and (file := exports.if_asked(request, "Unusual days", headings, cells)):
            return file
        return self.page(request, "usage/unusual.html", title="Unusual days", form=form, found=found)
