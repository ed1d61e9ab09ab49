"""A customer's page: what it owes across its accounts, and one statement."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.timezone import localdate

from tollbook.accounts.admin import CustomerAdmin
from tollbook.accounts.models import Account, Customer
from tollbook.console import charts
from tollbook.console.pages import require
from tollbook.core.admin import ActionForm, download, page_url, record_action
from tollbook.invoices.ownership import bills_of
from tollbook.receivables import customers, letters, papers
from tollbook.receivables.admin.base import day_field
from tollbook.receivables.admin.bills import add_statuses

_MONEY = ["invoices.view_invoice", "receivables.view_payment"]
_BILLS_SHOWN = 12


class _StatementForm(ActionForm):
    day = day_field("As of")
    account = forms.ModelChoiceField(Account.objects.none(), label="To the address of", empty_label=None)

    def prepare(self) -> None:
        field: Any = self.fields["account"]
        field.queryset = self.record.accounts.all()
        field.label_from_instance = lambda account: f"{account}: {letters.destination(account)}"


def _has_accounts(customer: Customer) -> bool:
    return customer.accounts.exists()


admin.site.unregister(Customer)


@admin.register(Customer)
class CustomerPageAdmin(CustomerAdmin):
    actions_detail: Any = ["statement", "send_statement"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        if self.wants_form(request):
            return super().change_view(request, object_id, *args, **kwargs)
        if not self.has_view_permission(request):
            require(request, "accounts.view_customer")
        if (customer := self.get_object(request, object_id)) is None:
            raise Http404
        context: dict[str, Any] = {"offered": self.get_actions_detail(request, object_id)}
        if request.user.has_perms(_MONEY):
            balance = customers.balance_of(customer, as_of=localdate())
            bills = list(bills_of(customer).select_related("account").order_by("-date")[:_BILLS_SHOWN])
            add_statuses(bills)
            context |= {"balance": balance, "ageing_bars": charts.ageing_bars(balance.ageing), "bills": bills}
        return self.page(request, "console/customer.html", title=customer.name, original=customer, **context)

    @record_action(
        "Statement", permission="receivables.view_receivable", form=_StatementForm, available=_has_accounts
    )
    def statement(
        self, request: HttpRequest, customer: Customer, day: date, account: Account
    ) -> HttpResponseBase:
        return download(papers.customer_statement_pdf(account, day=day), f"statement-{customer}-{day}.pdf")

    @record_action(
        "Send a statement", permission="receivables.add_letter", form=_StatementForm, available=_has_accounts
    )
    def send_statement(
        self, request: HttpRequest, customer: Customer, day: date, account: Account
    ) -> HttpResponseBase:
        letter = letters.send_customer_statement(account=account, day=day)
        self.message_user(request, f"The statement goes {letters.destination(account)}.")
        return redirect(page_url(letter))
