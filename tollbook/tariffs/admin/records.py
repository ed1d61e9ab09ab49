from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from tollbook.core.admin import amount_column
from tollbook.core.money import price
from tollbook.tariffs.admin.hiding import ShownAdmin
from tollbook.tariffs.models import Element, Rate, Term


@admin.register(Term)
class TermAdmin(ShownAdmin):
    list_display = ["name", "tariff", "value", "effective", "citation"]
    list_filter = ["tariff"]
    list_select_related = ["tariff"]
    search_fields = ["name", "citation"]


@admin.register(Element)
class ElementAdmin(ShownAdmin):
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
class RateAdmin(ShownAdmin):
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
