"""One check for several accounts, and a day's checks against a control total."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Q
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse

from tollbook.accounts.models import Account, Customer
from tollbook.accounts.queries import find_account
from tollbook.core.admin import (
    ActionForm,
    ReadOnlyAdmin,
    RecordAdmin,
    amount_column,
    autocomplete,
    page_url,
    record_action,
)
from tollbook.core.errors import Refused, problems_of
from tollbook.core.money import dollars
from tollbook.receivables import operations, queries
from tollbook.receivables.admin.base import Panelled, bill_date_of, day_field, money_field, state_filter
from tollbook.receivables.models import CheckBatch, Payment, Receipt

_ROWS, _MOST_ROWS = 10, 200  # Django takes at most 1,000 fields


def _add_shares(form: ActionForm, customer: Customer, shares: dict[int, Any]) -> None:
    accounts = list(Account.objects.filter(Q(customer=customer) | Q(pk__in=shares)))  # one may have passed on
    balances = queries.balances(accounts=accounts)
    for account in accounts:
        form.fields[f"share_{account.pk}"] = money_field(
            f"To {account}",
            required=False,
            initial=shares.get(account.pk),
            help_text=f"Its balance is {dollars(balances[account.pk])}.",
        )


def _split(answers: dict[str, Any]) -> dict[Account, Any]:
    shares = {int(name[6:]): share for name, share in answers.items() if name.startswith("share_") and share}
    return {account: shares[account.pk] for account in Account.objects.filter(pk__in=shares)}


class _ReceiptForm(ActionForm):
    """`record` is the customer, once it is chosen."""

    customer = forms.ModelChoiceField(Customer.objects.all(), widget=autocomplete(Receipt, "customer"))
    reference = forms.CharField(max_length=100, help_text="The check, trace or wire number.")
    received = day_field("Received")
    amount = money_field("Amount")

    def prepare(self) -> None:
        if self.record:
            _add_shares(self, self.record, {})

    def receipt(self) -> Receipt:
        return Receipt(**{name: self.cleaned_data[name] for name in self.declared_fields})


class _SplitForm(ActionForm):
    def prepare(self) -> None:
        _add_shares(self, self.record.customer, dict(self.record.payments.values_list("account", "amount")))


class _ReturnForm(ActionForm):
    day = day_field("Returned on")


@admin.register(Receipt)
class ReceiptAdmin(Panelled, RecordAdmin):
    list_display = ["reference", "customer", "received", "returned", amount_column("amount"), "left_to_apply"]
    list_filter = [
        state_filter(unapplied=("With cash left to apply", lambda: Q(pk__in=queries.unapplied_receipts())))
    ]
    add_label = "Record one payment for several accounts"
    list_select_related = ["customer"]
    search_fields = ["reference", "customer__name"]
    fields = [("customer", "reference"), ("amount", "received"), "returned"]
    readonly_fields = ["customer"]
    actions_detail: Any = ["change_split", "record_return"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("payments")

    def left_to_apply(self, receipt: Receipt) -> str:
        return dollars(receipt.unapplied)

    def panel(self, receipt: Receipt) -> dict[str, Any]:
        return {"payments": receipt.payments.select_related("account")}

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: Any) -> None:
        operations.save_receipt(receipt=obj)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """First the check, and then the split that is proposed for it, which staff can change."""
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = _ReceiptForm(request.POST or None, initial=request.GET.dict())
        shown = ""
        if form.is_valid():
            receipt, answers = form.receipt(), request.POST.copy()
            shown = f"{receipt.customer_id} {receipt.received} {receipt.amount}"
            if answers.get("previewed") != shown:
                proposed = operations.proposed_split(receipt)
                for account in receipt.customer.accounts.all():
                    answers[f"share_{account.pk}"] = str(proposed.get(account, ""))
            form = _ReceiptForm(answers, record=receipt.customer)
            if (
                request.POST.get("previewed") == shown
                and form.is_valid()
                and self._saved(request, form, receipt)
            ):
                return redirect(page_url(receipt))
        summary = (
            "This is the proposed split, earliest due first. Whatever you leave out waits as unapplied cash."
        )
        return self.page(
            request,
            "core/action.html",
            title="One payment for several accounts",
            form=form,
            preview=shown and {"summary": summary},
            previewed=shown,
            button="Save" if shown else "Propose a split",
            back=reverse("admin:receivables_receipt_changelist"),
        )

    def _saved(self, request: HttpRequest, form: _ReceiptForm, receipt: Receipt) -> bool:
        try:
            operations.save_receipt(receipt=receipt, split=_split(form.cleaned_data))
        except (Refused, ValidationError) as error:
            form.add_error(None, ValidationError(problems_of(error)))
            return False
        messages.success(request, f"Receipt {receipt} is recorded.")
        for warning in receipt.warnings():
            messages.warning(request, warning)
        return True

    @record_action(
        "Change the split",
        permission="receivables.change_receipt",
        form=_SplitForm,
        icon="call_split",
        intro="Whatever you leave out waits as unapplied cash.",
        available=lambda receipt: not receipt.returned,
    )
    def change_split(self, request: HttpRequest, receipt: Receipt, **shares: Any) -> str:
        operations.save_receipt(receipt=receipt, split=_split(shares))
        return f"{dollars(receipt.applied)} of {receipt} is applied."

    @record_action(
        "Record a return",
        permission="receivables.change_receipt",
        form=_ReturnForm,
        icon="undo",
        intro="All of it then counts as never received, on every account.",
        available=lambda receipt: not receipt.returned,
    )
    def record_return(self, request: HttpRequest, receipt: Receipt, day: Any) -> str:
        receipt.returned = day
        operations.save_receipt(receipt=receipt)
        return f"Receipt {receipt} is returned."


class _BatchForm(ActionForm):
    received = day_field("Received")
    control_total = money_field("Control total", help_text="What the checks add up to, from the bank's slip.")


class _CheckForm(ActionForm):
    ban = forms.CharField(label="BAN", max_length=40)
    reference = forms.CharField(label="Check number", max_length=100)
    amount = money_field("Amount")
    bill = forms.CharField(label="Bill, if it names one", required=False)

    def clean(self) -> Any:
        answers = self.cleaned_data
        if not self.errors:
            try:
                account = find_account(answers["ban"])
                named = bill_date_of(account, answers["bill"])
            except Refused as refusal:
                raise ValidationError(str(refusal)) from None
            answers["check"] = Payment(
                account=account, reference=answers["reference"], amount=answers["amount"], bill_date=named
            )
        return answers


_Checks = forms.formset_factory(_CheckForm, extra=_ROWS, max_num=_MOST_ROWS, absolute_max=_MOST_ROWS)


@admin.register(CheckBatch)
class CheckBatchAdmin(Panelled, ReadOnlyAdmin):
    add_label = "Enter a day's checks"
    list_display = ["received", "entered_by", amount_column("control_total")]
    fields = [("received", "control_total"), "entered_by"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perms(["receivables.add_checkbatch", "receivables.add_payment"])

    def panel(self, batch: CheckBatch) -> dict[str, Any]:
        return {"payments": batch.payments.select_related("account").order_by("id")}

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.has_add_permission(request):
            raise PermissionDenied
        answers = request.POST.copy() or None
        if answers and "more" in answers and answers.get("form-TOTAL_FORMS", "").isdecimal():
            answers["form-TOTAL_FORMS"] = str(
                min(int(request.POST.get("form-TOTAL_FORMS", 0)) + _ROWS, _MOST_ROWS)
            )
        form, rows = _BatchForm(answers), _Checks(answers)
        if all([form.is_valid(), rows.is_valid()]) and "more" not in request.POST:
            checks = [row["check"] for row in rows.cleaned_data if row]
            try:
                batch = operations.enter_checks(checks=checks, **form.cleaned_data)
            except Refused as refusal:
                form.add_error(None, ValidationError(list(refusal.problems)))
            else:
                messages.success(request, f"{len(checks)} checks are recorded: {batch}.")
                for warning in (warning for check in checks for warning in check.warnings()):
                    messages.warning(request, warning)
                return redirect(page_url(batch))
        return self.page(
            request, "receivables/checks.html", title="Enter a day's checks", form=form, rows=rows
        )
