from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from tollbook.console import intakes, uploads
from tollbook.console.models import Upload
from tollbook.console.pages import require
from tollbook.core.admin import ReadOnlyAdmin, download, page_url
from tollbook.core.errors import Refused
from tollbook.runs import jobs
from tollbook.runs.admin.shared import warn_if_idle
from tollbook.sheets import write_csv, write_xlsx

_WRITERS = {"csv": write_csv, "xlsx": write_xlsx}


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ["name", "kind", "state", "outcome", "sent_by", "sent"]
    list_filter = ["state"]
    list_select_related = ["sent_by"]
    search_fields = ["name"]
    fields = ["name"]
    change_form_template = "console/upload.html"

    @admin.display()
    def outcome(self, upload: Upload) -> str:
        return upload.report.get("summary", "")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(intakes.allowed(request.user))

    def get_queryset(self, request: HttpRequest) -> Any:
        kinds = [intake.kind for intake in intakes.allowed(request.user)]
        return super().get_queryset(request).filter(kind__in=kinds)

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> Any:
        job = context["original"].job
        if job and job.state in jobs.OPEN:
            warn_if_idle(request)
        return super().render_change_form(request, context, *args, **kwargs)

    def get_urls(self) -> Any:
        routes: list[tuple[str, Any, str]] = [
            ("new/", self.choose, "choose"),
            ("new/<slug:kind>/", self.send, "send"),
            ("new/<slug:kind>/template.<slug:suffix>", self.template, "template"),
            ("<int:object_id>/decide/", require_POST(self.decide), "decide"),
        ]
        guard = self.admin_site.admin_view
        own = [path(route, guard(view), name=f"console_upload_{name}") for route, view, name in routes]
        return own + super().get_urls()

    def choose(self, request: HttpRequest) -> HttpResponse:
        if not (offered := intakes.allowed(request.user)):
            raise PermissionDenied
        return self.page(request, "console/upload_kinds.html", title="Upload a file", intakes=offered)

    def send(self, request: HttpRequest, kind: str) -> HttpResponse:
        intake = _intake(request, kind)
        form = intake.form(request.POST, request.FILES) if request.method == "POST" else intake.form()
        if form.is_valid():
            options = dict(form.cleaned_data)
            try:
                upload = uploads.receive(
                    intake=intake, file=options.pop("file"), options=options, user=request.user
                )
                return redirect(page_url(upload))
            except Refused as refusal:
                form.add_error("file", str(refusal))
        return self.page(request, "console/upload_form.html", title=intake.title, intake=intake, form=form)

    def template(self, request: HttpRequest, kind: str, suffix: str) -> HttpResponseBase:
        columns = _intake(request, kind).columns
        if not columns or suffix not in _WRITERS:
            raise Http404
        return download(_WRITERS[suffix]([[column.name for column in columns]]), f"{kind}.{suffix}")

    def decide(self, request: HttpRequest, object_id: int) -> HttpResponse:
        upload: Any = self.get_object(request, str(object_id))
        if upload is None or upload.sent_by_id != request.user.pk:
            raise PermissionDenied
        try:
            if "discard" in request.POST:
                uploads.discard(upload=upload)
            else:
                uploads.confirm(upload=upload)
                upload.refresh_from_db()
                if upload.state == Upload.State.REFUSED:
                    raise Refused(upload.report["problems"][0])
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect(page_url(upload))


def _intake(request: HttpRequest, kind: str) -> intakes.Intake:
    if not (intake := intakes.intakes().get(kind)):
        raise Http404
    require(request, *intake.permissions)
    return intake
