from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.utils import timezone
from django.utils.html import format_html

from tollbook.core.admin import ActionForm, download, record_action
from tollbook.runs.admin.shared import StartedAdmin, refreshing, warn_if_idle
from tollbook.runs.delivery import paper
from tollbook.runs.models import PaperBatch


class _PostedForm(ActionForm):
    on = forms.DateField(label="Mailed on", initial=timezone.localdate)


@admin.register(PaperBatch)
class PaperBatchAdmin(StartedAdmin):
    add_label = "Make a paper batch"
    list_display = ["name", "made", "made_by", "contents", "pdf", "posted"]
    fields = readonly_fields = ("made", "made_by", "contents", "pdf", "posted")
    ordering = ["-id"]
    actions_detail: Any = ["record_posted"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(size=Count("deliveries"))

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self._download)
        return [path("<int:object_id>/pdf/", view, name="runs_paperbatch_pdf"), *super().get_urls()]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        waiting = paper.unbatched().count()
        intro = f"Puts all that waits to be mailed into one PDF, in order of BAN. Waiting now: {waiting}."
        return self.start_page(request, paper.make_batch, intro=intro, form=ActionForm)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        batch = self.get_object(request, object_id)
        ready = batch is None or bool(batch.path)
        if not ready:
            warn_if_idle(request)
        return refreshing(super().change_view(request, object_id, *args, **kwargs), until=ready)

    @admin.display(description="Batch", ordering="id")
    def name(self, batch: PaperBatch) -> str:
        return str(batch)

    def contents(self, batch: Any) -> str:
        url = reverse("admin:runs_delivery_changelist", query={"batch__id__exact": batch.pk})
        return format_html(
            '<a class="tb-link" href="{}">{} item{}</a>', url, batch.size, "s" * (batch.size != 1)
        )

    @admin.display(description="PDF")
    def pdf(self, batch: PaperBatch) -> str:
        if not batch.path:
            return "Being put together"
        url = reverse("admin:runs_paperbatch_pdf", args=[batch.pk])
        return format_html('<a class="tb-link" href="{}">Open to print</a>', url)

    @record_action(
        "Record as mailed",
        permission="runs.send_delivery",
        form=_PostedForm,
        icon="markunread_mailbox",
        available=lambda batch: bool(batch.path) and not batch.posted,
    )
    def record_posted(self, request: HttpRequest, batch: PaperBatch, *, on: date) -> str:
        paper.record_posted(batch=batch, on=on)
        return f"{batch} is recorded as mailed."

    def _download(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        if not (self.has_view_permission(request) and request.user.has_perm("invoices.view_invoice")):
            raise PermissionDenied
        batch = get_object_or_404(PaperBatch.objects.exclude(path=""), pk=object_id)
        with default_storage.open(batch.path) as stored:
            return download(stored.read(), f"paper-batch-{batch.pk}.pdf")
