from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import Truncator

from tollbook.accounts.models import Account
from tollbook.core.admin import ActionForm, ReadOnlyAdmin, action, amount_column, autocomplete, record_action
from tollbook.core.money import dollars
from tollbook.receivables import operations
from tollbook.receivables.admin.base import Panelled, bill_date_of, money_field
from tollbook.receivables.bank import matching
from tollbook.receivables.bank.tally import tallies
from tollbook.receivables.models import BankFile, BankItem, Payment
from tollbook.tariffs.calendar import spelled

_CHANGE = "receivables.change_bankitem"
_SHOWN = 500


class _ApplyForm(ActionForm):
    account = forms.ModelChoiceField(Account.objects.all(), widget=autocomplete(Payment, "account"))
    bill = forms.CharField(required=False, help_text="Its number or its date. Blank pays the oldest first.")
    amount = money_field("Amount", help_text="Less than all of it, to split it. The rest goes on waiting.")

    def prepare(self) -> None:
        self.fields["amount"].initial = self.record.unapplied()


class _ReturnForm(ActionForm):
    original = forms.ChoiceField(label="Takes back", help_text="Only those of the same amount are listed.")

    def prepare(self) -> None:
        credits, payments = matching.returnable(self.record)
        self.originals: dict[str, Any] = {f"credit {c.pk}": c for c in credits[:100]}
        self.originals |= {f"payment {p.pk}": p for p in payments.select_related("account")[:100]}
        field: Any = self.fields["original"]
        field.choices = [
            (
                key,
                f"Payment {r}, {spelled(r.received)}"
                if isinstance(r, Payment)
                else f"{f'Bank credit {r.reference} {r.payer}'.strip()}: {r}",
            )
            for key, r in self.originals.items()
        ]

    def clean_original(self) -> Any:
        return self.originals[self.cleaned_data["original"]]


class _ReasonForm(ActionForm):
    reason = forms.CharField()


def _waits(item: BankItem) -> bool:
    return item.state == BankItem.State.WAITING


class _BankAdmin(Panelled, ReadOnlyAdmin):
    actions_list: Any = ["take_in"]

    @action(description="Take in a bank file", permissions=["receivables.add_bankfile"], icon="upload")
    def take_in(self, request: HttpRequest) -> HttpResponse:
        return redirect("admin:console_upload_send", "bank-files")


@admin.register(BankItem)
class BankItemAdmin(_BankAdmin):
    list_display = ["received", "what", "sender", "state", amount_column("amount")]
    list_filter = ["state", "is_return"]
    search_fields = ["reference", "payer", "remittance"]
    date_hierarchy = "received"
    fields = [("received", "cleared"), ("payer", "reference"), "remittance", ("file", "line")]
    actions_detail: Any = ["apply", "match_return", "set_aside", "reopen"]

    @admin.display(description="Item")
    def what(self, item: BankItem) -> str:
        return f"{'Return' if item.is_return else 'Credit'} {Truncator(item.reference).chars(24)}"

    @admin.display(description="Payer and remittance")
    def sender(self, item: BankItem) -> str:
        return Truncator(f"{item.payer} {item.remittance}").chars(60)

    def panel(self, item: BankItem) -> dict[str, Any]:
        return {
            "unapplied": item.unapplied(),
            "payments": item.payments.select_related("account"),
            "suggestions": matching.suggestions(item) if _waits(item) and not item.is_return else [],
        }

    @record_action(
        "Apply to an account",
        permission="receivables.add_payment",
        form=_ApplyForm,
        icon="payments",
        intro="The payment counts from the bank's date, so any late charge since then is given back.",
        available=lambda item: _waits(item) and not item.is_return,
    )
    def apply(
        self, request: HttpRequest, item: BankItem, account: Account, bill: str, amount: Decimal
    ) -> str:
        operations.apply_credit(
            item=item, account=account, amount=amount, bill_date=bill_date_of(account, bill)
        )
        rest = item.unapplied()
        return f"{dollars(amount)} is applied to {account}.{f' {dollars(rest)} still waits.' if rest else ''}"

    @record_action(
        "Match the return",
        permission="receivables.change_payment",
        form=_ReturnForm,
        icon="undo",
        available=lambda item: _waits(item) and item.is_return,
    )
    def match_return(self, request: HttpRequest, item: BankItem, original: BankItem | Payment) -> str:
        operations.apply_return(item=item, original=original)
        return "The payment now counts as never received."

    @record_action(
        "Set aside",
        permission=_CHANGE,
        form=_ReasonForm,
        icon="block",
        intro="For money that is not a customer's payment, or that is in the books already. It leaves the ledger.",
        available=_waits,
    )
    def set_aside(self, request: HttpRequest, item: BankItem, reason: str) -> str:
        operations.set_aside(item=item, reason=reason)
        return "Set aside."

    @record_action(
        "Take it up again",
        permission=_CHANGE,
        available=lambda item: item.state == BankItem.State.SET_ASIDE and not item.withdrawn_by_id,
    )
    def reopen(self, request: HttpRequest, item: BankItem) -> str:
        operations.reopen(item=item)
        return "It is back in the list of bank items to match."


@admin.register(BankFile)
class BankFileAdmin(_BankAdmin):
    list_display = ["name", "format", "taken", "taken_by", "contents"]
    fields = ["name", "format", "taken", "taken_by", "contents"]
    search_fields = ["name"]

    def panel(self, file: BankFile) -> dict[str, Any]:
        return {
            "tallies": tallies(file),
            "passed_over": [line | {"amount": Decimal(line["amount"])} for line in file.passed_over[:_SHOWN]],
            "more": len(file.passed_over[_SHOWN:]),
            "withdrew": file.withdrew.select_related("file")[:_SHOWN],
        }

    def contents(self, file: BankFile) -> str:
        url = reverse("admin:receivables_bankitem_changelist")
        return format_html('<a class="tb-link" href="{}?file__id__exact={}">Its credits</a>', url, file.pk)
