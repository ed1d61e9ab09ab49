from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.text import Truncator

from tollbook.core.admin import Preview, ReadOnlyAdmin, record_action
from tollbook.tariffs.calendar import spelled
from tollbook.usage import jobs, operations
from tollbook.usage.admin.shared import ReasonForm, count_column, list_url, records
from tollbook.usage.models import CallFile
from tollbook.usage.queries.calls import calls_by_account
from tollbook.usage.queries.missing import Missing, missing_calls
from tollbook.usage.volume import whole_minutes

_COUNTS = ("read", "accepted", "duplicate", "suspended", "written_off", "skipped")


def _calls_by_account(file: CallFile, **_: Any) -> Preview:
    rows = calls_by_account(file)
    dropped = f" Its {records(file.suspended)} in suspense go too." if file.suspended else ""
    return Preview(
        summary=f"These calls leave the books. Any that were billed are credited on the next bill.{dropped}",
        headings=["BAN", "From", "Through", "Calls", "Minutes"],
        rows=[
            (ban, spelled(first), spelled(last), f"{calls:,}", f"{whole_minutes(length):,}")
            for ban, first, last, calls, length in rows
        ],
        figures=2,
    )


def _missing(file: CallFile) -> list[Missing]:
    return [each for each in missing_calls() if each.file_id == file.pk] if file.labels.exists() else []


@admin.register(CallFile)
class CallFileAdmin(ReadOnlyAdmin):
    list_display = ["file", "taken_in", *map(count_column, _COUNTS)]
    list_filter = [("backed_out", admin.EmptyFieldListFilter)]
    search_fields = ["name"]
    date_hierarchy = "taken_in"
    fields = [("taken_in", "taken_in_by"), "read_as"]
    actions_detail: Any = ["back_out", "stop_waiting"]
    list_before_template: Any = "usage/missing.html"
    change_form_outer_before_template: Any = "usage/file.html"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        latest: dict[str, Any] = {"missing": missing_calls()[-25:]}
        return super().changelist_view(request, latest | (extra_context or {}))

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        obj = kwargs["obj"]
        shown = [name for name in _COUNTS if name != "written_off" or obj.written_off]
        context |= {
            "counts": [(name.replace("_", " ").capitalize(), getattr(obj, name)) for name in shown],
            "by_account": _calls_by_account(obj).rows
            if request.user.has_perm("usage.view_dailytotal")
            else [],
            "groups": obj.suspense.order_by("first_line")
            if request.user.has_perm("usage.view_suspense")
            else [],
            "missing": _missing(obj),
            "differences_url": list_url("difference", file__id__exact=obj.pk),
        }
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(ordering="name")
    def file(self, file: CallFile) -> str:
        name = Truncator(file.name).chars(70)
        return format_html('{}<span class="tb-badge">Backed out</span>', name) if file.backed_out else name

    def read_as(self, file: CallFile) -> str:
        given = file.options | {"format": file.shape.get("format")}
        return "; ".join(f"{name.replace('_', ' ')} {value}" for name, value in given.items() if value) or "—"

    @record_action(
        "Stop waiting",
        permission="usage.write_off_suspense",
        form=ReasonForm,
        icon="block",
        intro="For calls that the switch cannot send again. What this file lacks, and the files that are missing "
        "just before it, leave the home page and no longer hold bills.",
        available=lambda file: bool(_missing(file)),
    )
    def stop_waiting(self, request: HttpRequest, file: CallFile, reason: str) -> str:
        operations.give_up_missing(file=file, reason=reason)
        return "Bills no longer wait for those calls."

    @record_action(
        "Back out",
        permission="usage.back_out_callfile",
        form=ReasonForm,
        icon="undo",
        intro="For a file that was taken in wrongly, such as in the wrong time zone. It can then be taken in "
        "again. Where another file has the same calls, those take their place.",
        available=lambda file: not file.backed_out,
        preview=_calls_by_account,
        atomic=False,
    )
    def back_out(self, request: HttpRequest, file: CallFile, reason: str) -> str:
        quick = file.accepted <= jobs.QUICK_RECORDS
        return jobs.start(
            jobs.back_out, label=f"Back out {file}", quick=quick, file_id=file.pk, reason=reason
        )
