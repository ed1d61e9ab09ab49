"""The list of accounts by what they owe, and what collections can do about one."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.timezone import localdate

from tollbook.accounts.models import Account
from tollbook.core.admin import (
    ActionForm,
    Preview,
    ReadOnlyAdmin,
    amount_column,
    download,
    link,
    page_url,
    record_action,
)
from tollbook.core.money import dollars
from tollbook.receivables import deposits, letters, operations, papers, queries
from tollbook.receivables.admin.base import Panelled, day_field, state_filter
from tollbook.receivables.admin.collecting import StepForm, effects_of
from tollbook.receivables.ageing import Ageing
from tollbook.receivables.models import Deposit, Receivable
from tollbook.tariffs.calendar import add_months, spelled
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import CUTOFF_GROUNDS, Terms


def _terms(account: Receivable) -> Terms:
    return terms_on(account.tariff, localdate())


def _quarter_ago() -> date:
    return add_months(localdate(), -3, on=1)


def _past_due() -> Q:
    aged = queries.ageing_by_account(as_of=localdate())
    return Q(pk__in=[pk for pk, row in aged.items() if row.overdue])


def _figure(name: str, title: str) -> Any:
    column = amount_column(f"ageing.{name}", title, shown=lambda amount: dollars(amount) if amount else "—")
    del column.admin_order_field
    column.__name__ = f"{name}_figure"
    return column


class _StatementForm(ActionForm):
    start = day_field("From", initial=_quarter_ago)
    end = day_field("To")


class _SendStatementForm(_StatementForm):
    def prepare(self) -> None:
        self.fields["end"].help_text = f"It goes {letters.destination(self.record)}."


class _NoticeForm(ActionForm):
    ground = forms.ChoiceField()
    mailed = day_field("Mailed on")
    certified_number = forms.CharField(label="Certified mail number", max_length=40, required=False)
    details = forms.CharField(widget=forms.Textarea, required=False, help_text="Printed in the notice.")

    def prepare(self) -> None:
        terms = _terms(self.record)
        field: Any = self.fields["ground"]
        field.choices = [(name, CUTOFF_GROUNDS[name]) for name in terms.cutoff_grounds]
        self.fields["certified_number"].required = terms.cutoff_notice_certified


class _AtOnceForm(StepForm):
    ground = forms.ChoiceField()
    field_order = ["ground"]

    def prepare(self) -> None:
        field: Any = self.fields["ground"]
        field.choices = [(name, CUTOFF_GROUNDS[name]) for name in _terms(self.record).cutoff_grounds_at_once]
        self.fields["details"].required = True


class _CloseForm(ActionForm):
    day = day_field("Last day of service")
    reason = forms.CharField()


def _notice_preview(account: Receivable, **answers: Any) -> Preview:
    notice = operations.give_notice(account=account, **answers)
    return Preview(
        summary=f"The notice runs out at the end of {spelled(notice.runs_out)}. Nothing happens then unless you act.",
        headings=["Bill", "Due", "Past due"],
        rows=[[bill["name"], bill["due"], dollars(bill["amount"])] for bill in notice.letter.facts["bills"]],
    )


def _closing_preview(account: Receivable, day: date, reason: str) -> Preview:
    held = list(queries.deposits_held(as_of=day).filter(account=account).values_list("pk", flat=True))
    operations.close_account(account=Account.objects.get(pk=account.pk), day=day)
    rows = [
        [f"Deposit {release.deposit.reference}, with interest", dollars(release.credited)]
        for release in deposits.releases(Deposit.objects.filter(pk__in=held), day)
    ]
    return Preview(
        summary=f"All service ends on {spelled(day)}, and open orders are canceled. The final bill, dated "
        f"{spelled(account.cycle.bill_date_from(day))}, carries any termination charges.",
        headings=["Credited on it", "Amount"],
        rows=rows,
    )


@admin.register(Receivable)
class ReceivableAdmin(Panelled, ReadOnlyAdmin):
    list_display = [
        "number", "customer", "tariff", _figure("current", "Current"), _figure("overdue", "Past due"),
        _figure("disputed", "Disputed"), _figure("total", "Balance"),
    ]  # fmt: skip
    list_select_related = ["customer", "tariff"]
    list_filter = [
        state_filter(
            past_due=("Past due", _past_due),
            refund=(
                "Closed, and owed a refund",
                lambda: Q(pk__in=queries.closed_in_credit(as_of=localdate())),
            ),
        ),
        "tariff",
    ]
    search_fields = ["ban", "customer__name"]
    fields = [("account", "customer"), ("tariff", "closed")]
    actions_detail: Any = ["statement", "send_statement", "remind", "give_notice", "cut_off_at_once", "close"]

    @admin.display(description="BAN", ordering="ban")
    def number(self, account: Receivable) -> str:
        return account.ban

    def account(self, account: Receivable) -> str:
        return link(Account(pk=account.pk), account.ban)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        aged = queries.ageing_by_account(as_of=localdate(), accounts=list(changelist.result_list))
        for account in changelist.result_list:
            account.ageing = aged.get(account.pk, Ageing())
        return changelist

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        """An account has one page."""
        if self.has_view_permission(request) and object_id.isdecimal():
            return redirect(page_url(Account(pk=int(object_id))))
        return super().change_view(request, object_id, *args, **kwargs)

    def panel(self, account: Receivable) -> dict[str, Any]:
        """For the account's page."""
        today = localdate()
        return {
            "unpaid": [(item, item.disputed_on(today)) for item in queries.open_items(account, as_of=today)],
            "movements": list(papers.movements(account, start=date(1900, 1, 1), end=today))[::-1][:8],
            "held": queries.deposits_held(as_of=today).filter(account=account),
            "notices": account.notices.filter(withdrawn=None)[:3],
            "terms": _terms(account),
        }

    @record_action(
        "Statement", permission="receivables.view_receivable", form=_StatementForm, icon="picture_as_pdf"
    )
    def statement(
        self, request: HttpRequest, account: Receivable, start: date, end: date
    ) -> HttpResponseBase:
        return download(papers.statement_pdf(account, start=start, end=end), f"statement-{account}-{end}.pdf")

    @record_action("Send a statement", permission="receivables.add_letter", form=_SendStatementForm)
    def send_statement(
        self, request: HttpRequest, account: Receivable, start: date, end: date
    ) -> HttpResponseBase:
        letter = letters.send_statement(account=account, start=start, end=end)
        self.message_user(request, f"The statement goes {letters.destination(account)}.")
        return redirect(page_url(letter))

    @record_action(
        "Remind",
        permission="receivables.add_letter",
        intro="It lists what is past due, and goes out as bills do.",
    )
    def remind(self, request: HttpRequest, account: Receivable) -> HttpResponseBase:
        letter = operations.remind(account=account, day=account.tariff.today())
        self.message_user(request, "The reminder is written.")
        return redirect(page_url(letter))

    @record_action(
        "Give notice", permission="receivables.add_notice", form=_NoticeForm, preview=_notice_preview
    )
    def give_notice(self, request: HttpRequest, account: Receivable, **answers: Any) -> HttpResponseBase:
        notice = operations.give_notice(account=account, **answers)
        self.message_user(request, "Print the notice and mail it.")
        return redirect(page_url(notice))

    @record_action(
        "Cut off at once",
        permission="receivables.add_cutoff",
        form=_AtOnceForm,
        intro="Only on a ground for which the tariff needs no notice. For non-payment, give notice first.",
        available=lambda account: not account.closed,
        preview=lambda account, **answers: effects_of(operations.cut_off(account=account, **answers)),
    )
    def cut_off_at_once(self, request: HttpRequest, account: Receivable, **answers: Any) -> str:
        return f"{operations.cut_off(account=account, **answers)}."

    @record_action(
        "Close the account",
        permission="receivables.close_account",
        form=_CloseForm,
        available=lambda account: not account.closed,
        preview=_closing_preview,
    )
    def close(self, request: HttpRequest, account: Receivable, day: date, reason: str) -> str:
        operations.close_account(account=Account.objects.get(pk=account.pk), day=day)
        return f"{account} closes on {spelled(day)}."
