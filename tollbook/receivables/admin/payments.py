from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.utils.timezone import localdate

from tollbook.accounts.models import Account
from tollbook.core.admin import (
    ActionForm,
    RecordAdmin,
    amount_column,
    autocomplete,
    download,
    link,
    record_action,
    titled_column,
)
from tollbook.receivables import letters, operations, papers
from tollbook.receivables.admin.base import (
    AccountRecordAdmin,
    bill_date_of,
    day_field,
    download_action,
    state_filter,
)
from tollbook.receivables.models import Adjustment, DueExtension, OpeningBalance, Payment, Waiver


class _ReturnForm(ActionForm):
    day = day_field("Returned on")


class _MoveForm(ActionForm):
    account = forms.ModelChoiceField(
        Account.objects.all(), label="Right account", widget=autocomplete(Payment, "account")
    )
    bill = forms.CharField(required=False, help_text="Its number or its date. Blank pays the oldest first.")
    reason = forms.CharField(max_length=500)


@admin.register(Payment)
class PaymentAdmin(AccountRecordAdmin):
    list_display = [
        "reference",
        "ban",
        "received",
        "method",
        "bill_date",
        "returned",
        amount_column("amount"),
    ]
    list_filter = [
        state_filter(
            standing=("Standing", lambda: Q(returned=None)), returned=("Returned", lambda: ~Q(returned=None))
        ),
        "method",
        "account__tariff",
    ]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    date_hierarchy = "received"
    actions_detail: Any = ["record_return", "move"]
    readonly_fields = ["bank_credit", "part_of"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = [
            ("account", "reference"),
            ("amount", "bill_date"),
            ("received", "cleared"),
            "method",
            "note",
        ]
        if obj is None:
            return fields
        together = obj.receipt_id or obj.batch_id
        return [*fields, "returned", *["bank_credit"] * bool(obj.bank_item_id), *["part_of"] * bool(together)]

    def part_of(self, payment: Payment) -> str:
        return link(payment.receipt or payment.batch)

    @record_action(
        "Move to another account",
        permission="receivables.change_payment",
        form=_MoveForm,
        icon="move_up",
        intro="It counts there from the day that it was received. The next bill of each account shows the move.",
        available=lambda payment: not payment.receipt_id,
    )
    def move(self, request: HttpRequest, payment: Payment, account: Account, bill: str, reason: str) -> str:
        operations.move_payment(
            payment=payment, account=account, bill_date=bill_date_of(account, bill), reason=reason
        )
        return f"Payment {payment.reference} is now on {account}."

    def bank_credit(self, payment: Payment) -> str:
        return link(payment.bank_item)

    @record_action(
        "Record a return",
        permission="receivables.change_payment",
        form=_ReturnForm,
        icon="undo",
        intro="The payment then counts as never received, and the next bill catches up on late charges.",
        available=lambda payment: not payment.returned,
    )
    def record_return(self, request: HttpRequest, payment: Payment, day: date) -> str:
        operations.return_payment(payment=payment, day=day)
        return f"Payment {payment} is returned."


@admin.register(Adjustment)
class AdjustmentAdmin(AccountRecordAdmin):
    list_display = ["kind", "ban", "date", "reason", amount_column("amount")]
    list_filter = ["kind", "account__tariff"]
    search_fields = ["account__ban", "account__customer__name", "reason"]
    date_hierarchy = "date"
    fields = [("account", "kind"), ("amount", "date"), ("bill_date", "separate"), "reason"]
    fixed = ["kind", "date", "amount"]
    actions_detail: Any = ["credit_memo", "send_memo"]

    def get_changeform_initial_data(self, request: HttpRequest) -> Any:
        return {"date": localdate()} | super().get_changeform_initial_data(request)

    @download_action(
        "Credit memo",
        permission="receivables.view_adjustment",
        available=lambda a: a.kind == Adjustment.Kind.CREDIT,
    )
    def credit_memo(self, adjustment: Adjustment) -> HttpResponseBase:
        return download(papers.credit_memo_pdf(adjustment), f"credit-memo-A-{adjustment.pk}.pdf")

    @record_action(
        "Send the credit memo",
        permission="receivables.add_letter",
        intro="A new credit's memo is sent automatically. This sends it as it now stands.",
        available=lambda a: a.kind == Adjustment.Kind.CREDIT,
    )
    def send_memo(self, request: HttpRequest, adjustment: Adjustment) -> str:
        letters.send_credit_memo(adjustment)
        return f"It goes {letters.destination(adjustment.account)}."


@admin.register(OpeningBalance)
class OpeningBalanceAdmin(AccountRecordAdmin):
    list_display = [
        "reference",
        "ban",
        "date",
        "due",
        amount_column("principal"),
        amount_column("late_charges"),
    ]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    fields = [("account", "reference"), ("date", "due"), ("principal", "late_charges")]


@admin.register(Waiver)
class WaiverAdmin(AccountRecordAdmin):
    list_display = ["bill_date", "ban", titled_column("through", "Waived through"), "reason"]
    search_fields = ["account__ban", "reason"]
    fields = ["account", ("bill_date", "through"), "reason"]


@admin.register(DueExtension)
class DueExtensionAdmin(RecordAdmin):
    list_display = ["invoice", "arrived", "due", "proof"]
    list_select_related = ["invoice"]
    search_fields = ["invoice__number", "invoice__account__ban"]
    autocomplete_fields = ["invoice"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["invoice", "arrived", "proof", *(["due"] if obj else [])]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["invoice", "due"] if obj else []
