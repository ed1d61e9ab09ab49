from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.timezone import localdate

from tollbook.core.admin import (
    ActionForm,
    Preview,
    ReadOnlyAdmin,
    amount_column,
    download,
    page_url,
    record_action,
    titled_column,
)
from tollbook.core.money import dollars
from tollbook.receivables import letters, operations
from tollbook.receivables.admin.base import Panelled, day_field, download_action, state_filter
from tollbook.receivables.models import Cutoff, Letter, Notice

_EFFECTS = {
    Cutoff.Step.REFUSE_ORDERS: "New orders are refused. Service and its charges go on.",
    Cutoff.Step.SUSPEND: "New orders are refused, and service is recorded as suspended. Monthly charges go on.",
    Cutoff.Step.DISCONNECT: "Every service ends and every open order is canceled. The next bill carries the "
    "termination charges and credits any deposit. Service comes back only by a new order.",
}


class StepForm(ActionForm):
    step = forms.ChoiceField(choices=Cutoff.Step.choices)
    day = day_field("On")
    details = forms.CharField(widget=forms.Textarea, required=False)


class _DayForm(ActionForm):
    day = day_field("On")
    reason = forms.CharField()


def effects_of(cutoff: Cutoff) -> Preview:
    ended = cutoff.account.services.filter(ends=cutoff.date) if cutoff.step == Cutoff.Step.DISCONNECT else []
    return Preview(
        summary=_EFFECTS[Cutoff.Step(cutoff.step)],
        headings=["Service that ends"],
        rows=[[service] for service in ended],
        figures=0,
    )


class _CollectingAdmin(Panelled, ReadOnlyAdmin):
    list_select_related = ["account"]
    search_fields = ["account__ban", "account__customer__name"]


@admin.register(Letter)
class LetterAdmin(_CollectingAdmin):
    list_display = ["date", "ban", "kind", "summary", "sent"]
    list_filter = ["kind"]
    fields = [("ban", "date"), "title", "summary", "sent"]
    actions_detail: Any = ["pdf"]

    @download_action("PDF", permission="receivables.view_letter")
    def pdf(self, letter: Letter) -> HttpResponseBase:
        return download(letters.pdf_of(letter), letter.file_name)


@admin.register(Notice)
class NoticeAdmin(_CollectingAdmin):
    list_display = [
        "mailed",
        "ban",
        "ground",
        "certified_number",
        titled_column("runs_out", "Last day to comply"),
        "withdrawn",
        amount_column("amount", "Past due"),
    ]
    list_filter = [
        state_filter(
            running=("Running", lambda: Q(withdrawn=None, runs_out__gte=localdate())),
            run_out=(
                "Run out, not acted on",
                lambda: Q(withdrawn=None, runs_out__lt=localdate(), cutoffs=None),
            ),
            withdrawn=("Withdrawn", lambda: ~Q(withdrawn=None)),
        )
    ]
    search_fields = [*_CollectingAdmin.search_fields, "certified_number"]
    fields = [
        ("ban", "ground"),
        ("mailed", "runs_out"),
        ("certified_number", "past_due"),
        "details",
        "withdrawn",
    ]
    actions_detail: Any = ["pdf", "act", "withdraw"]

    def past_due(self, notice: Notice) -> str:
        return dollars(notice.amount) if notice.amount else "—"

    @download_action("PDF", permission="receivables.view_notice")
    def pdf(self, notice: Notice) -> HttpResponseBase:
        return download(letters.pdf_of(notice.letter), notice.letter.file_name)

    @record_action(
        "Refuse orders or cut off",
        permission="receivables.add_cutoff",
        form=StepForm,
        icon="power_off",
        available=lambda notice: not notice.withdrawn and notice.runs_out < notice.account.tariff.today(),
        preview=lambda notice, **answers: effects_of(
            operations.cut_off(account=notice.account, notice=notice, **answers)
        ),
    )
    def act(self, request: HttpRequest, notice: Notice, **answers: Any) -> HttpResponseBase:
        cutoff = operations.cut_off(account=notice.account, notice=notice, **answers)
        self.message_user(request, f"{cutoff}.")
        return redirect(page_url(cutoff))

    @record_action(
        "Withdraw",
        permission="receivables.change_notice",
        form=_DayForm,
        available=lambda notice: not notice.withdrawn,
    )
    def withdraw(self, request: HttpRequest, notice: Notice, day: date, reason: str) -> str:
        operations.withdraw_notice(notice=notice, day=day)
        return "The notice is withdrawn."


@admin.register(Cutoff)
class CutoffAdmin(_CollectingAdmin):
    list_display = ["date", "ban", titled_column("step", "What was done"), "ground", "restored"]
    list_filter = [
        state_filter(
            in_force=("In force", lambda: Q(restored=None)), lifted=("Restored", lambda: ~Q(restored=None))
        ),
        "step",
    ]
    fields = [("ban", "step"), ("date", "ground"), "notice", "details", ("restored", "restoration")]
    actions_detail: Any = ["restore"]

    @record_action(
        "Restore",
        permission="receivables.change_cutoff",
        form=_DayForm,
        icon="power",
        intro="Orders are taken again. Services that were disconnected come back only by a new order.",
        available=lambda cutoff: not cutoff.restored,
    )
    def restore(self, request: HttpRequest, cutoff: Cutoff, day: date, reason: str) -> str:
        operations.restore(cutoff=cutoff, day=day, restoration=reason)
        return f"{cutoff.account} is restored."
