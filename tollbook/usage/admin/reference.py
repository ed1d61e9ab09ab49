from django.contrib import admin

from tollbook.core.admin import RecordAdmin
from tollbook.usage.models import AreaCode, Exchange, UnknownTrunk


@admin.register(Exchange)
class ExchangeAdmin(RecordAdmin):
    list_display = ["npa_nxx", "end_office"]
    list_select_related = ["end_office"]
    search_fields = ["^npa_nxx", "end_office__clli"]
    autocomplete_fields = ["end_office"]


@admin.register(AreaCode)
class AreaCodeAdmin(RecordAdmin):
    list_display = ["code", "place", "in_service"]
    list_filter = ["in_service"]
    search_fields = ["^code", "^place"]


@admin.register(UnknownTrunk)
class UnknownTrunkAdmin(RecordAdmin):
    list_display = ["name", "own"]
    list_filter = ["own"]
    search_fields = ["name"]
