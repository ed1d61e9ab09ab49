from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.timezone import localdate

from tollbook.core.admin import (
    ActionForm,
    Preview,
    RecordAdmin,
    action,
    amount_column,
    exports,
    record_action,
)
from tollbook.core.money import dollars, plain
from tollbook.receivables import deposits, operations
from tollbook.receivables.admin.base import AccountRecordAdmin, day_field, state_filter
from tollbook.receivables.deposit_returns import Returnable, returnable
from tollbook.receivables.models import AdvancePayment, Deposit, DepositRate

_HELD = Q(released=None, account__closed=None)


class _ReleaseForm(ActionForm):
    day = day_field("Released on")
    pay_out = forms.BooleanField(label="It was paid to the customer, rather than credited", required=False)


def _release_preview(deposit: Deposit, **answers: Any) -> Preview:
    release = deposits.release_of(operations.release_deposit(deposit=deposit, **answers))
    if release is None:
        return Preview(summary="It holds no cash, so nothing is credited. Give the document back.")
    missing = release.interest.unpriced_days
    return Preview(
        summary=("It is paid to the customer." if deposit.paid_out else "The next bill credits it.")
        + (f" Interest for {missing} days follows once its rate is entered." if missing else ""),
        headings=["", "Amount"],
        rows=[["Deposit", dollars(deposit.amount)], ["Interest", dollars(release.interest.amount)]],
    )


def _returnable_cells(row: Returnable) -> list[object]:
    deposit, account = row.deposit, row.deposit.account
    must = "Must" if row.must else "May"
    return [
        deposit.reference,
        account,
        account.customer,
        deposit.received,
        must,
        row.why,
        row.citation,
        deposit.amount,
    ]


@admin.register(Deposit)
class DepositAdmin(AccountRecordAdmin):
    list_display = ["reference", "ban", "form_of_security", "received", "ended", amount_column("amount")]
    list_filter = [state_filter(held=("Held", lambda: _HELD), ended=("Released", lambda: ~_HELD)), "form"]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    actions_list: Any = ["to_return"]
    actions_detail: Any = ["release"]
    pages = {"returnable": "view_deposit"}

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = [("account", "reference"), ("form", "received"), ("amount", "monthly_estimate")]
        return [*fields, ("released", "paid_out")] if obj and obj.released else fields

    @admin.display(description="Form", ordering="form")
    def form_of_security(self, deposit: Deposit) -> str:
        return "Cash" if deposit.is_cash else deposit.get_form_display()

    @admin.display(description="Released")
    def ended(self, deposit: Deposit) -> date | None:
        return deposit.ends

    def panel(self, deposit: Deposit) -> dict[str, Any]:
        return {"interest": deposits.earned(deposit, localdate())}

    @action(
        description="May or must be returned", permissions=["receivables.view_deposit"], url_path="to-return"
    )
    def to_return(self, request: HttpRequest) -> HttpResponse:
        return redirect("admin:receivables_deposit_returnable")

    def returnable_page(self, request: HttpRequest) -> HttpResponseBase:
        rows = returnable(localdate())
        headings = "Deposit, BAN, Customer, Held since, Return, Why, Section, Amount"
        if file := exports.if_asked(request, "Deposits to return", headings, map(_returnable_cells, rows)):
            return file
        return self.page(request, "receivables/returnable.html", title="Deposits to return", rows=rows)

    @record_action(
        "Release",
        permission="receivables.change_deposit",
        form=_ReleaseForm,
        icon="lock_open",
        available=lambda deposit: not deposit.ends or deposit.ends > localdate(),
        preview=_release_preview,
    )
    def release(self, request: HttpRequest, deposit: Deposit, day: date, pay_out: bool) -> str:
        operations.release_deposit(deposit=deposit, day=day, pay_out=pay_out)
        return f"Deposit {deposit} is released."


@admin.register(DepositRate)
class DepositRateAdmin(RecordAdmin):
    list_display = [
        "tariff",
        "effective",
        amount_column("percent", "Percent a year", shown=lambda p: f"{plain(p)}%"),
    ]
    list_filter = ["tariff"]
    list_select_related = ["tariff"]
    fields = ["tariff", ("effective", "percent")]


@admin.register(AdvancePayment)
class AdvancePaymentAdmin(AccountRecordAdmin):
    list_display = ["reference", "ban", "received", amount_column("amount")]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    fields = [("account", "reference"), ("received", "amount"), ("one_time_charges", "monthly_charges")]
