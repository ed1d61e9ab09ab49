from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from tollbook.core.admin import ActionForm, ReadOnlyAdmin, action, form_page, link, page_url, record_action
from tollbook.core.errors import Refused
from tollbook.usage import causes, jobs, operations
from tollbook.usage.admin.shared import ReasonForm, count_column, list_url, minutes_column, records, require
from tollbook.usage.models import Suspense
from tollbook.usage.queries.suspense import suspended_file, suspended_records, waiting_by_cause
from tollbook.usage.reading.carriers import CARRIERS
from tollbook.usage.volume import whole_minutes

_CAUSES_SHOWN = 25
_QUICK_FILES = 20
_WRITE_OFF = "usage.write_off_suspense"
_NEVER_BILLED = "They are never billed, but keep their text and can be put back."


class _StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("waiting", "Waiting"), ("written_off", "Written off")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(written_off__isnull=self.value() == "waiting") if self.value() else queryset


@admin.register(Suspense)
class SuspenseAdmin(ReadOnlyAdmin):
    list_display = ["why", "in_file", count_column("records"), minutes_column(), "state"]
    list_filter = [_StateFilter, "cause"]
    list_select_related = ["file"]
    search_fields = ["subject", "file__name"]
    list_before_template: Any = "usage/causes.html"
    change_form_outer_before_template: Any = "usage/suspended.html"
    actions_list: Any = ["recycle"]
    actions_detail: Any = ["write_off", "reinstate"]

    def get_urls(self) -> list[Any]:
        guarded = self.admin_site.admin_view
        return [
            path(
                "<int:latest>/write-off-cause/", guarded(self.write_off_cause), name="usage_write_off_cause"
            ),
            path("<int:pk>/text/", guarded(self.text), name="usage_suspended_text"),
            *super().get_urls(),
        ]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [
            "in_file",
            *([("written_off", "written_off_by"), "reason"] if obj and obj.written_off else []),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        waiting = waiting_by_cause()
        summary: dict[str, Any] = {
            "causes": waiting[:_CAUSES_SHOWN],
            "more_causes": len(waiting[_CAUSES_SHOWN:]),
        }
        return super().changelist_view(request, summary | (extra_context or {}))

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        obj = kwargs["obj"]
        context |= {"remedy": causes.remedy(obj.cause), "minutes": whole_minutes(obj.milliseconds)}
        try:
            context["texts"] = suspended_records(obj)
            if not obj.file.mapping_id and (decoder := CARRIERS.get(obj.file.shape.get("format"))):
                context["decoded"] = [decoder.shown(line, text) for line, text in context["texts"]]
        except Refused as refusal:
            messages.error(request, str(refusal))
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description="Cause", ordering="cause")
    def why(self, group: Suspense) -> str:
        return str(group)

    @admin.display(description="File", ordering="file_id")
    def in_file(self, group: Suspense) -> str:
        return link(group.file, f"{group.file}, line {group.first_line}")

    @admin.display(ordering="written_off")
    def state(self, group: Suspense) -> str:
        return "Written off" if group.written_off else "Waiting"

    @action(description="Recycle", permissions=["usage.recycle_suspense"], icon="recycling")
    def recycle(self, request: HttpRequest) -> HttpResponseBase:
        waiting = Suspense.objects.filter(written_off=None)
        count = sum(waiting.values_list("records", flat=True))
        quick = count <= jobs.QUICK_RECORDS and waiting.values("file").distinct().count() <= _QUICK_FILES
        return form_page(
            self,
            request,
            title="Recycle",
            intro=f"Reads the {records(count)} in suspense again, by today's routes and mappings. "
            "Those that are accepted go on the next bill.",
            form=ActionForm,
            do=lambda: jobs.start(jobs.recycle, label="Recycle suspended records", quick=quick),
            atomic=False,
            back=list_url("suspense"),
        )

    @record_action(
        "Write off",
        permission=_WRITE_OFF,
        form=ReasonForm,
        icon="block",
        intro=_NEVER_BILLED,
        available=lambda group: not group.written_off,
    )
    def write_off(self, request: HttpRequest, group: Suspense, reason: str) -> str:
        return f"Wrote off {records(operations.write_off(groups=[group], reason=reason))}."

    @record_action(
        "Put back in suspense",
        permission=_WRITE_OFF,
        icon="undo",
        intro="They are tried again at the next recycle.",
        available=lambda group: bool(group.written_off),
    )
    def reinstate(self, request: HttpRequest, group: Suspense) -> str:
        return f"Put {records(operations.reinstate(groups=[group]))} back in suspense."

    def write_off_cause(self, request: HttpRequest, latest: int) -> HttpResponseBase:
        """In every file, but not in those that came after staff saw the figures."""
        require(request, _WRITE_OFF)
        if not (last := Suspense.objects.filter(pk=latest).first()):
            messages.error(request, "Those records have been recycled or backed out since.")
            return redirect(list_url("suspense"))
        groups = Suspense.objects.filter(
            cause=last.cause, subject=last.subject, written_off=None, pk__lte=latest
        )
        count, minutes = sum(g.records for g in groups), whole_minutes(sum(g.milliseconds for g in groups))
        return form_page(
            self,
            request,
            title="Write off",
            intro=f"{last}. At stake: {records(count)}, {minutes:,} minutes. {_NEVER_BILLED}",
            form=ReasonForm,
            do=lambda reason: f"Wrote off {records(operations.write_off(groups=groups, reason=reason))}.",
            back=list_url("suspense"),
        )

    def text(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require(request, "usage.view_suspense")
        group = get_object_or_404(Suspense, pk=pk)
        try:
            suspended_records(group)  # once the download has begun, it is too late to give a cause
        except Refused:
            return redirect(page_url(group))  # which gives it
        # Named .txt, so that no spreadsheet opens it and runs a switch's text as formulas.
        return StreamingHttpResponse(
            suspended_file(group),
            content_type="text/plain; charset=utf-8",
            headers={"Content-Disposition": f'attachment; filename="suspended-{pk}.txt"'},
        )
