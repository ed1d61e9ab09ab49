"""Puts the whole relationship at an account's address, in front of the form that edits it."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import path, reverse

from tollbook.accounts.admin import AccountAdmin
from tollbook.accounts.models import Account
from tollbook.billing import planning
from tollbook.console import account_tables, charts
from tollbook.console.pages import require
from tollbook.core.admin import amount_column, page_url, record_action
from tollbook.core.errors import Refused
from tollbook.invoices.bill_page import bill_html
from tollbook.receivables import queries as receivables
from tollbook.receivables.models import Receivable
from tollbook.runs.admin.shared import warn_if_idle
from tollbook.runs.billing.starting import start_run_now
from tollbook.runs.models import Outcome, Run

_MONEY = ["invoices.view_invoice", "receivables.view_payment"]
_BALANCE = amount_column("balance")
_BALANCE.admin_order_field = None  # it comes from the ledger, a page at a time

admin.site.unregister(Account)


def _due_dates(account: Account) -> list[date]:
    dates = planning.pending_dates(account, account.tariff.last_ended_day())
    empty = account.outcomes.filter(state=Outcome.State.NOT_NEEDED).values_list("date", flat=True)
    return sorted(set(dates) - set(empty))


@admin.register(Account)
class AccountPageAdmin(AccountAdmin):
    actions_detail: Any = ["issue_bills"]

    def get_list_display(self, request: HttpRequest) -> Any:
        columns = super().get_list_display(request)
        return [*columns, _BALANCE] if request.user.has_perms(_MONEY) else columns

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed: Any = super().get_changelist_instance(request)
        balances = receivables.balances(accounts=list(listed.result_list))
        for account in listed.result_list:
            account.balance = balances[account.pk]
        return listed

    def get_urls(self) -> Any:
        guard = self.admin_site.admin_view
        return [
            path("<int:object_id>/next-bill/", guard(self.next_bill), name="accounts_account_next_bill"),
            path(
                "<int:object_id>/next-bill/brief/",
                guard(self.next_bill),
                {"brief": True},
                name="accounts_account_next_bill_brief",
            ),
            *super().get_urls(),
        ]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        if self.wants_form(request):
            return super().change_view(request, object_id, *args, **kwargs)
        collects = request.user.has_perm("receivables.view_receivable")
        account = self._account(request, object_id, allowed=collects)
        today = account.tariff.today()
        context: dict[str, Any] = {
            "tables": account_tables.tables(request, account),
            "cutoff": account.cutoffs.filter(restored=None).first(),
        }
        if request.user.has_perm("runs.add_run"):
            context["bills_due"] = len(_due_dates(account))
        if collects:
            pages: Any = admin.site.get_model_admin(Receivable)
            actions = pages.get_actions_detail(request, account.pk)
            context |= pages.panel(account)
            context["collecting"] = [
                (a.description, reverse(f"admin:{a.action_name}", args=[account.pk])) for a in actions
            ]
        if collects or request.user.has_perms(_MONEY):
            ageing = receivables.ageing(account, as_of=today)
            context |= {"ageing": ageing, "ageing_bars": charts.ageing_bars(ageing)}
        if request.user.has_perm("usage.view_dailytotal"):
            context["minutes"] = charts.minutes(account.daily_totals.all(), today)
        if request.user.has_perm("accounts.view_factor"):
            context["factors"] = account_tables.factors_in_force(account, today)
        return self.page(request, "console/account.html", title=account.ban, original=account, **context)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(page_url(obj))

    response_post_save_change = response_post_save_add

    @record_action(
        "Issue its due bills",
        permission="runs.add_run",
        intro="This bills now, without the usual wait for late call records. "
        "A bill that needs approval still waits for it.",
        available=lambda account: bool(_due_dates(account)),
    )
    def issue_bills(self, request: HttpRequest, account: Account) -> HttpResponse:
        if run := start_run_now(through=date.max, accounts=[account]):
            warn_if_idle(request)
        elif not (
            run := Run.objects.filter(outcomes__account=account, outcomes__invoice=None).order_by("id").last()
        ):
            raise Refused("It has nothing to bill.")
        return redirect(page_url(run))

    def next_bill(self, request: HttpRequest, object_id: int, brief: bool = False) -> HttpResponse:
        """Rating takes a moment, so the account's page fetches the brief form after it has opened."""
        require(request, "invoices.view_invoice")
        account = self._account(request, str(object_id))
        context: dict[str, Any] = {"original": account}
        try:
            context["bill"] = planning.plan(account, planning.next_bill_date(account))
        except Refused as refusal:
            context["problem"] = str(refusal)
        if brief:
            return TemplateResponse(request, "console/next_bill_brief.html", context)
        body = bill_html(context["bill"]) if "bill" in context else ""
        return self.page(request, "console/next_bill.html", title="Next bill", body=body, **context)

    def _account(self, request: HttpRequest, object_id: str, *, allowed: bool = False) -> Account:
        if not allowed:
            require(request, "accounts.view_account")
        if (account := self.get_object(request, object_id)) is None:
            raise Http404
        return account
