"""Small pieces that these pages have in common."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html_join

from tollbook.core.admin import ActionForm, BaseAdmin, ReadOnlyAdmin, page_url
from tollbook.core.errors import Refused
from tollbook.runs.health import schedule_is_running

# For unfold's `@display(label=TONES)`, by the value of a `state`.
TONES = {
    "waiting": "info", "running": "info", "paper": "info",
    "filed": "warning", "unconfirmed": "warning", "failed": "danger", "sent": "success", "done": "success",
}  # fmt: skip
NOT_RUNNING = "The schedule is not running, so this waits. Start tollbook serve, beat or cron."


def paragraphs(text: str) -> str:
    return format_html_join("", "<div>{}</div>", ((line,) for line in text.splitlines()))


def refreshing(response: Any, *, until: bool) -> Any:
    """Has the browser ask for the page again while its work is under way."""
    if not until:
        response["Refresh"] = "3"
    return response


def warn_if_idle(request: HttpRequest) -> None:
    if not schedule_is_running():
        messages.warning(request, NOT_RUNNING)


class StartedAdmin(ReadOnlyAdmin):
    """Its "add" button starts some work, where another admin's would fill in a record."""

    add_label: str

    def has_add_permission(self, request: HttpRequest) -> bool:
        return BaseAdmin.has_add_permission(self, request)

    def start_page(
        self,
        request: HttpRequest,
        start: Callable[..., Any],
        *,
        intro: str,
        form: type[ActionForm],
    ) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        bound = form(request.POST) if request.method == "POST" else form()
        if bound.is_valid():
            try:
                return redirect(page_url(start(**bound.cleaned_data)))
            except Refused as refusal:
                bound.add_error(None, str(refusal))
        back = reverse(f"admin:runs_{self.opts.model_name}_changelist")
        title = self.add_label
        return self.page(
            request, "core/action.html", title=title, intro=intro, form=bound, button=title, back=back
        )
