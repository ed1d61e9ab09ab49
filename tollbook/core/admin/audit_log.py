from typing import Any, ClassVar

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst

from tollbook.core.admin.base import ReadOnlyAdmin
from tollbook.core.models import Change

_VALUE = '<span class="tb-value"><span class="tb-muted">{}</span> {}</span> '


class _KindFilter(admin.SimpleListFilter):
    title, parameter_name = "kind of record", "model"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        names = {model._meta.label_lower: capfirst(model._meta.verbose_name) for model in apps.get_models()}
        logged = Change.objects.order_by().values_list("model", flat=True).distinct()
        return sorted(((label, str(names.get(label, label))) for label in logged), key=lambda pair: pair[1])

    def has_output(self) -> bool:
        return True

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(model=self.value()) if self.value() else queryset


@admin.register(Change)
class ChangeAdmin(ReadOnlyAdmin):
    list_display = ["when", "who", "action", "label", "details"]
    fields: ClassVar[Any] = list_display
    list_filter = ["action", _KindFilter, "who"]
    search_fields = ["label", "who", "reason"]
    date_hierarchy = "when"

    def details(self, change: Change) -> str:
        values = (
            (name, f"{old or '—'} → {new or '—'}" if change.action == Change.Action.CHANGED else old or new)
            for name, (old, new) in change.fields.items()
        )
        return format_html("<div>{}<div>{}</div></div>", format_html_join("", _VALUE, values), change.reason)
