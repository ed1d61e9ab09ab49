from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import Case, Count, Q, Sum, When
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from tollbook.core.admin import ActionForm, amount_column
from tollbook.core.errors import Refused
from tollbook.invoices.admin.base import IssuedAdmin
from tollbook.runs.admin.shared import NOT_RUNNING, StartedAdmin
from tollbook.runs.billing.starting import start_run_now
from tollbook.runs.health import schedule_is_running
from tollbook.runs.models import Outcome, Run
from tollbook.tariffs.calendar import DAY

State = Outcome.State


class _StartForm(ActionForm):
    through = forms.DateField(label="Bill dates through", initial=lambda: timezone.localdate() - DAY)


def _count_column(name: str, title: str) -> Any:
    return amount_column(name, title, shown=lambda count: f"{count:,}" if count else "—")


@admin.register(Run)
class RunAdmin(StartedAdmin, IssuedAdmin):  # type: ignore[misc]
    add_label = "Start a bill run"
    list_display = [
        "name", "started", "started_by", "through",
        _count_column("issued", "Issued"), _count_column("waiting", "Waiting"),
        _count_column("review", "To approve"), _count_column("parked", "Parked"),
        amount_column("billed", "New charges"),
    ]  # fmt: skip
    ordering = ["-id"]

    def get_queryset(self, request: HttpRequest) -> Any:
        counts = {state: Count("outcomes", filter=Q(outcomes__state=state)) for state in State.values}
        billed = Sum("outcomes__total", filter=Q(outcomes__state=State.ISSUED))
        return super().get_queryset(request).annotate(**counts, billed=billed)

    @admin.display(description="Run", ordering="id")
    def name(self, run: Run) -> str:
        return str(run)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        intro = (
            "Bills every account whose bill date has ended, without the schedule's wait for late records. "
            "Bills that need approval still wait for it."
        )
        return self.start_page(request, _start, intro=intro, form=_StartForm)

    def record_page(self, request: HttpRequest, run: Any) -> HttpResponse:
        outcomes = Outcome.objects.filter(runs=run).with_behind()
        needs_staff = Case(When(state=State.PARKED, then=0), When(state=State.REVIEW, then=1), default=2)
        rows = (
            outcomes.select_related("account__customer", "invoice__delivery")
            .defer("invoice__header", "invoice__held")
            .order_by(needs_staff, "date", "account__ban")
        )
        left = outcomes.filter(state=State.WAITING, behind=False).count()
        # The page stops refreshing once none is left, so its counts must be no older than that.
        run = self.get_queryset(request).get(pk=run.pk)
        every = sum(getattr(run, state) for state in State.values)
        return self.page(
            request,
            "runs/run.html",
            title=f"Bill run {run.pk}",
            original=run,
            every=every,
            left=left,
            handled=every - left,
            behind=outcomes.filter(state=State.WAITING, behind=True).count(),
            idle="" if schedule_is_running() else NOT_RUNNING,
            page=Paginator(rows, 200).get_page(request.GET.get("p")),
        )


def _start(*, through: date) -> Run:
    if run := start_run_now(through=through):
        return run
    raise Refused("Every bill date that has ended by then is billed already, or is in an earlier run.")
