"""Jobs, and the feeds whose files become jobs."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import Truncator
from unfold.decorators import display
from unfold.widgets import UnfoldAdminSelectWidget

from tollbook.core.admin import ReadOnlyAdmin, RecordAdmin, record_action
from tollbook.core.models import Job
from tollbook.runs import jobs
from tollbook.runs.admin.shared import TONES, paragraphs, refreshing, warn_if_idle
from tollbook.runs.models import Feed
from tollbook.usage.formats import format_names


def _failed(job: Job) -> bool:
    return job.state == Job.State.FAILED


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["label", "status", "summary", "requested_by", "requested"]
    list_filter = ["state"]
    search_fields = ["label", "result", "requested_by"]
    fields = readonly_fields = (
        "label",
        "state",
        "outcome",
        "requested_by",
        "requested",
        "attempts",
        "finished",
    )
    actions_detail: Any = ["try_again", "dismiss"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        job = self.get_object(request, object_id)
        over = job is None or job.state not in jobs.OPEN
        if not over:
            warn_if_idle(request)
        return refreshing(super().change_view(request, object_id, *args, **kwargs), until=over)

    @display(description="State", label=TONES, ordering="state")
    def status(self, job: Job) -> tuple[str, str]:
        return job.state, job.get_state_display()

    @admin.display(description="Result")
    def summary(self, job: Job) -> str:
        return Truncator(job.result).chars(160)

    @admin.display(description="Result")
    def outcome(self, job: Job) -> str:
        return paragraphs(job.result) or self.get_empty_value_display()

    @record_action("Try again", permission="runs.retry", icon="replay", available=_failed)
    def try_again(self, request: HttpRequest, job: Job) -> str:
        jobs.try_again(job)
        return "The job is queued again."

    @record_action(
        "Dismiss",
        permission="runs.retry",
        intro="The work stays undone, and the home page stops listing it.",
        available=_failed,
    )
    def dismiss(self, request: HttpRequest, job: Job) -> str:
        jobs.dismiss(job)
        return "The job is dismissed."


@admin.register(Feed)
class FeedAdmin(RecordAdmin):
    list_display = ["folder", "place", "format", "switch", "time_zone", "trunk_group", "direction"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name != "format":
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        choices = [(name, name) for name in ["", *format_names()]]
        return forms.ChoiceField(
            choices=choices, required=False, widget=UnfoldAdminSelectWidget, help_text=db_field.help_text
        )

    @admin.display(description="Put its files in")
    def place(self, feed: Feed) -> str:
        return str(settings.TOLLBOOK_DROP_FOLDER / feed.folder)
