"""The two kinds of outcome that wait for staff."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.text import capfirst

from tollbook.billing import planning
from tollbook.billing.operations import FactsChanged
from tollbook.core.admin import ReadOnlyAdmin, amount_column, link, page_url, record_action
from tollbook.core.errors import Refused
from tollbook.invoices.admin.base import IssuedAdmin
from tollbook.invoices.bill_page import bill_html
from tollbook.receivables.letters import destination
from tollbook.runs.admin.shared import paragraphs, warn_if_idle
from tollbook.runs.billing import issuing, review
from tollbook.runs.failures import cause_of
from tollbook.runs.models import Draft, Outcome, ParkedAccount

_CHANGED = "The facts changed while you were looking, so nothing was issued. This is the bill now."
_NEW_CHARGES = amount_column("total", "New charges")
_NEW_CHARGES.admin_order_field = None


class _OutcomeAdmin(ReadOnlyAdmin):
    state: str
    search_fields = ["account__ban", "account__customer__name"]
    ordering = ["date", "account__ban"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(state=self.state).select_related("account__customer")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """A link followed after the bill has gone leads to the bill."""
        if self.has_view_permission(request) and object_id.isdecimal():
            outcome = Outcome.objects.filter(pk=int(object_id)).first()
            if outcome and outcome.invoice:
                messages.info(request, f"The bill of {outcome} has been issued.")
                return redirect(page_url(outcome.invoice))
        return super().change_view(request, object_id, *args, **kwargs)

    @admin.display(description="BAN", ordering="account__ban")
    def ban(self, outcome: Outcome) -> str:
        return outcome.account.ban

    def customer(self, outcome: Outcome) -> str:
        return outcome.account.customer.name

    @admin.display(description="Why it waits")
    def why(self, outcome: Outcome) -> str:
        return paragraphs(outcome.cause)


@admin.register(Draft)
class DraftAdmin(_OutcomeAdmin, IssuedAdmin):  # type: ignore[misc]
    state = Outcome.State.REVIEW
    list_display = ["ban", "customer", "date", "why", "goes", _NEW_CHARGES]
    list_per_page = 20  # each is planned afresh

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed: Any = super().get_changelist_instance(request)
        for draft in listed.result_list:
            try:
                draft.total = planning.plan(draft.account, draft.date).invoice.total
            except Refused:
                draft.total = None  # its page says why
        return listed

    @admin.display(description="How it will go")
    def goes(self, outcome: Outcome) -> str:
        return capfirst(destination(outcome.account))

    def record_page(self, request: HttpRequest, draft: Any) -> HttpResponse:
        may_approve, refusal = request.user.has_perm("runs.approve_draft"), ""
        if request.method == "POST":
            if not may_approve:
                raise PermissionDenied
            try:
                return self._approve(request, draft)
            except FactsChanged:
                refusal = _CHANGED
            except Refused as error:
                refusal = str(error)
        page = {"title": f"Approve {draft}", "original": draft}
        try:
            bill = planning.plan(draft.account, draft.date)
        except Exception as error:
            return self.page(request, "runs/draft.html", refusal=cause_of(error), **page)
        digest, tariff_due = planning.digest(bill), bill.invoice.due
        planning.give_time_to_pay(bill)
        return self.page(
            request,
            "runs/draft.html",
            refusal=refusal,
            tariff_due=tariff_due,
            reasons=review.reasons_to_wait(bill),
            comparison=review.comparison(bill),
            bill=bill,
            destination=destination(draft.account),
            body=bill_html(bill),
            digest=digest,
            may_approve=may_approve,
            **page,
        )

    def _approve(self, request: HttpRequest, draft: Draft) -> HttpResponse:
        invoice = issuing.approve(draft=draft, digest=request.POST.get("digest", ""))
        if invoice is None:
            messages.info(request, f"{draft} has its bill already, or needs none.")
            return redirect("admin:runs_draft_changelist")
        text = format_html("Bill {} is issued.", invoice)
        if following := self.get_queryset(request).first():
            text = format_html("{} Next to approve: {}.", text, link(following))
        messages.success(request, text)
        return redirect(page_url(invoice))


@admin.register(ParkedAccount)
class ParkedAccountAdmin(_OutcomeAdmin):
    state = Outcome.State.PARKED
    list_display = ["ban", "customer", "date", "why", "next_try"]
    fields = readonly_fields = ("account", "customer", "date", "why", "tries", "next_try")
    actions_detail: Any = ["try_again"]

    @record_action("Try again now", permission="runs.retry", icon="replay")
    def try_again(self, request: HttpRequest, parked: ParkedAccount) -> str:
        issuing.try_again(parked)
        warn_if_idle(request)
        return f"{parked} will be tried again in a moment."
