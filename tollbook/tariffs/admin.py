from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminSelectWidget

from tollbook.core import hooks
from tollbook.core.admin import RecordAdmin, amount_column
from tollbook.core.admin.base import RecordForm
from tollbook.core.money import price
from tollbook.tariffs import operations, rate_sheet
from tollbook.tariffs.models import Element, Rate, Tariff, Term


class NewTariffForm(RecordForm):
    like = forms.ModelChoiceField(
        Tariff.objects.exclude(state=""),
        label="Model it on",
        required=False,
        widget=UnfoldAdminSelectWidget,
        help_text="Starts it with that tariff's terms and rate elements, but never its prices.",
    )


@admin.register(Tariff)
class TariffAdmin(RecordAdmin):
    list_display = ["code", "name", "state", "time_zone"]
    list_display_links = ["code", "name"]
    search_fields = ["code", "name"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **kwargs | ({} if obj else {"form": NewTariffForm}))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["code"] if obj else []

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change:
            operations.add_defaults(obj, like=form.cleaned_data["like"])

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        tariff = self.get_object(request, object_id)
        if tariff is None or self.wants_form(request) or not self.has_view_permission(request):
            return super().change_view(request, object_id, *args, **kwargs)
        try:
            day = date.fromisoformat(request.GET.get("on", ""))
        except ValueError:
            day = tariff.today()
        return self.page(
            request,
            "tariffs/rate_sheet.html",
            title=tariff.name,
            original=tariff,
            day=day,
            sections=rate_sheet.sections(tariff, day),
            terms=rate_sheet.terms_in_force(tariff, day),
            notices=[module.for_tariff(tariff, day) for module in hooks.modules("notices")],
        )


@admin.register(Term)
class TermAdmin(RecordAdmin):
    list_display = ["name", "tariff", "value", "effective", "citation"]
    list_filter = ["tariff"]
    list_select_related = ["tariff"]
    search_fields = ["name", "citation"]


@admin.register(Element)
class ElementAdmin(RecordAdmin):
    list_display = ["name", "tariff", "code", "unit"]
    list_filter = ["tariff", "unit"]
    search_fields = ["tariff__code", "code", "name"]
    fieldsets = [
        (None, {"fields": [("tariff", "code"), ("name", "unit")]}),
        (
            "Usage",
            {"fields": [("on_direct", "on_tandem", "on_tandem_only"), ("only_in_area", "not_in_area")]},
        ),
        ("Services", {"fields": [("installation", "minimum_months")]}),
    ]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("tariff")


@admin.register(Rate)
class RateAdmin(RecordAdmin):
    list_display = [
        "name",
        "tariff",
        "applies_to",
        amount_column("rate", shown=price),
        "effective",
        "ends",
        "citation",
    ]
    list_filter = ["element__tariff", "direction", "traffic", "area"]
    list_select_related = ["element__tariff"]
    search_fields = ["element__code", "element__name", "ban", "citation"]
    autocomplete_fields = ["element"]
    fieldsets = [
        (None, {"fields": [("element", "rate"), ("effective", "ends"), "citation"]}),
        (
            "Applies to",
            {
                "description": "Blank means any. The most specific row wins, then the latest.",
                "fields": [("ban", "area", "state"), ("direction", "traffic"), ("miles_over", "miles_to")],
            },
        ),
    ]

    @admin.display(description="Element", ordering="element__name")
    def name(self, rate: Rate) -> str:
        return rate.element.name

    @admin.display(ordering="element__tariff__code")
    def tariff(self, rate: Rate) -> str:
        return rate.element.tariff.code

    def applies_to(self, rate: Rate) -> str:
        return rate.as_price().scope or "all"
