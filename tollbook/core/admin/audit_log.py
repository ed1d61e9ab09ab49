from django.contrib import admin
from django.utils.html import format_html_join

from tollbook.core.admin.base import ReadOnlyAdmin
from tollbook.core.models import Change


@admin.register(Change)
class ChangeAdmin(ReadOnlyAdmin):
    list_display = ["when", "who", "action", "label", "before_and_after", "reason"]
    fields = list_display
    list_filter = ["action", "model", "who"]
    search_fields = ["label", "who", "reason"]
    date_hierarchy = "when"

    @admin.display(description="Before → after")
    def before_and_after(self, change: Change) -> str:
        rows = ((name, old or "—", new or "—") for name, (old, new) in change.fields.items())
        if change.action == Change.Action.ADDED:
            return "; ".join(f"{name}: {new}" for name, _, new in rows)
        return format_html_join("", '<div><span class="tb-muted">{}:</span> {} → {}</div>', rows)
