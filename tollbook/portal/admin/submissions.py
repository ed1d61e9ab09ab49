"""What customers have sent in, to accept or decline."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from unfold.decorators import display

from tollbook.core import alerts
from tollbook.core.admin import ActionForm, page_url, record_action, stored_file
from tollbook.invoices.admin.base import IssuedAdmin
from tollbook.portal import submissions
from tollbook.portal.models import Attachment, Submission


class _AcceptForm(ActionForm):
    def prepare(self) -> None:
        if self.record.kind == Submission.Kind.ORDER:
            self.fields["name"] = forms.CharField(
                label="Order",
                max_length=60,
                initial=f"ASR-P{self.record.pk}",
                help_text="Its service takes this name.",
            )
            self.fields["trunk_group_name"] = forms.CharField(
                label="Trunk group",
                max_length=60,
                required=False,
                help_text="A trunk's takes the order's name if blank.",
            )


class _DeclineForm(ActionForm):
    answer = forms.CharField(label="Why", widget=forms.Textarea, help_text="The customer reads this.")


def _is_waiting(submission: Submission) -> bool:
    return submission.state == Submission.State.WAITING


@admin.register(Submission)
class SubmissionAdmin(IssuedAdmin):
    list_display = ["summary", "kind", "customer", "account", "day", "standing"]
    list_select_related = ["customer", "account"]
    list_filter = ["state", "kind"]
    search_fields = ["summary", "account__ban", "customer__name"]
    actions_detail: Any = ["accept", "decline"]

    @display(description="State", ordering="state", label={"waiting": "warning", "accepted": "success"})
    def standing(self, submission: Submission) -> tuple[str, str]:
        return submission.state, submission.get_state_display()

    def has_decide_permission(self, request: HttpRequest, object_id: Any) -> bool:
        submission = self.get_object(request, object_id)
        return bool(submission and request.user.has_perm(submissions.RIGHT_TO_DECIDE[submission.kind]))

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.attachment_page)
        return [path("attachment/<int:pk>/", view, name="portal_attachment"), *super().get_urls()]

    def attachment_page(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        file = get_object_or_404(Attachment, pk=pk)
        return stored_file(file.path, file.name)

    def record_page(self, request: HttpRequest, submission: Any) -> HttpResponse:
        return self.page(
            request,
            "portal/console/submission.html",
            title=submission.get_kind_display(),
            original=submission,
            offered=self.get_actions_detail(request, submission.pk),
            became=submission.record and page_url(submission.record),
        )

    @record_action(
        "Accept",
        permission="decide",
        form=_AcceptForm,
        intro="It is entered with the day that the customer sent it.",
        available=_is_waiting,
    )
    def accept(self, request: HttpRequest, submission: Submission, **answers: str) -> HttpResponse:
        with alerts.collecting() as warnings:
            record = submissions.accept(submission=submission, **answers)
        messages.success(request, f"{submission} is accepted.")
        for warning in (*warnings, *record.warnings()):
            messages.warning(request, warning)
        return redirect(page_url(record))

    @record_action("Decline", permission="decide", form=_DeclineForm, available=_is_waiting)
    def decline(self, request: HttpRequest, submission: Submission, answer: str) -> str:
        submissions.decline(submission=submission, answer=answer)
        return f"{submission} is declined."
