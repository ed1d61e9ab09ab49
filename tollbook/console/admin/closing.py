"""Month end: what is still open, and the closing of the ledger."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from tollbook.console.month_end import still_open
from tollbook.console.pages import require
from tollbook.core.admin import ActionForm, Preview, ReadOnlyAdmin, form_page, record_action, titled_column
from tollbook.receivables import operations
from tollbook.receivables.admin.base import day_field
from tollbook.receivables.models import Closing
from tollbook.receivables.models.ledger import closed_through
from tollbook.tariffs.calendar import DAY, spelled


class _CloseForm(ActionForm):
    through = day_field("Close through", initial=lambda: timezone.localdate().replace(day=1) - DAY)


class _ReopenForm(ActionForm):
    reason = forms.CharField(max_length=500)


def _what_is_open(through: date) -> Preview:
    if not operations.close_ledger(through=through):
        return Preview(summary=f"{spelled(through)} is closed already.")
    rows = [
        [
            format_html('<a class="tb-link" href="{}">{}</a>', reverse(f"admin:{item.route}"), item.title),
            item.detail,
            f"{item.count:,}",
        ]
        for item in still_open(through)
    ]
    later = f"If you close now, it will post on {spelled(through + DAY)} or later."
    summary = f"This is still open. {later}" if rows else f"Nothing is open through {spelled(through)}."
    return Preview(summary=summary, headings=["Still open", "", "Count"], rows=rows)


def _close(through: date) -> str:
    operations.close_ledger(through=through)
    return f"The ledger is closed through {spelled(closed_through() or through)}."


@admin.register(Closing)
class ClosingAdmin(ReadOnlyAdmin):
    list_display = [
        "through",
        titled_column("closed", "Closed on"),
        "closed_by",
        "reopened",
        "reopened_because",
    ]
    fields = ["through", ("closed", "closed_by"), ("reopened", "reopened_because")]
    add_label = "Close a month"
    actions_detail: Any = ["reopen"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("receivables.add_closing")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        require(request, "receivables.add_closing")
        return form_page(
            self,
            request,
            title="Close a month",
            intro="A closed month's journal never changes. What is entered later posts on the first open day, "
            "while bills and late charges still go by the true dates.",
            form=_CloseForm,
            preview=_what_is_open,
            do=_close,
            back=reverse("admin:receivables_closing_changelist"),
        )

    @record_action(
        "Reopen",
        permission="receivables.reopen_closing",
        form=_ReopenForm,
        icon="lock_open",
        intro="Its journal can then change. Tell whoever has already had its figures.",
        available=lambda closing: not closing.reopened and closing.through == closed_through(),
    )
    def reopen(self, request: HttpRequest, closing: Closing, reason: str) -> str:
        operations.reopen_ledger(closing=closing, reason=reason)
        return "Reopened."
