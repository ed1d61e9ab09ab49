from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.timezone import localdate

from tollbook.core.admin import (
    ActionForm,
    Preview,
    amount_column,
    download,
    page_url,
    record_action,
    stored_file,
)
from tollbook.core.errors import Refused, problems_of
from tollbook.core.money import dollars
from tollbook.invoices.models import Invoice
from tollbook.receivables import letters, operations, papers, queries
from tollbook.receivables.admin.base import (
    AccountRecordAdmin,
    day_field,
    download_action,
    money_field,
    state_filter,
)
from tollbook.receivables.admin.line_choice import LineChoice
from tollbook.receivables.models import Dispute, DisputeNote

_LINES_LISTED = 200


class _OpenForm(ActionForm):
    reference = forms.CharField(label="Claim number", max_length=100, help_text="The customer's own.")
    opened = day_field("Opened")
    amount = money_field("Amount", required=False, help_text="Blank for all of the chosen lines.")
    reason = forms.CharField(widget=forms.Textarea, help_text="The customer's own. The letter quotes it.")


class _ResolveForm(ActionForm):
    day = day_field("Resolved on")
    upheld = money_field("Amount upheld")
    separate = forms.BooleanField(
        label="Separate credit",
        required=False,
        help_text="Credit it on top of any correction of this bill. Only if the two are about different things.",
    )
    resolution = forms.CharField(label="Findings", widget=forms.Textarea, help_text="Printed in the letter.")

    def prepare(self) -> None:
        self.fields["upheld"].help_text = f"All of the {dollars(self.record.amount)}, part of it, or 0."
        self.fields["separate"].initial = self.record.separate
        if covered := queries.corrected_part(self.record).covered:
            self.fields[
                "upheld"
            ].help_text += (
                f" Corrections already cover {dollars(covered)}. Count that in: it is not credited twice."
            )


class _NoteForm(ActionForm):
    text = forms.CharField(label="Note", widget=forms.Textarea, required=False)
    file = forms.FileField(label="Attachment", required=False)


def _resolution_preview(dispute: Dispute, **answers: Any) -> Preview:
    operations.resolve_dispute(dispute=dispute, **answers)
    met = queries.corrected_part(dispute)
    covered = f" Corrections already cover {dollars(met.covered)}." if met.covered else ""
    return Preview(
        summary=f"{dispute.outcome}.{covered} The next bill credits {dollars(met.rest.upheld)}; "
        f"{dollars(met.rest.contested)} stands as billed. Late charges are adjusted automatically."
    )


@admin.register(Dispute)
class DisputeAdmin(AccountRecordAdmin):
    list_display = [
        "reference", "ban", "bill_date", "opened", "age", "outcome", amount_column("amount"), amount_column("upheld"),
    ]  # fmt: skip
    list_filter = [
        state_filter(
            open=("Open", lambda: Q(resolved=None)), resolved=("Resolved", lambda: ~Q(resolved=None))
        ),
        "account__tariff",
    ]
    search_fields = ["reference", "account__ban", "account__customer__name", "reason"]
    actions_detail: Any = ["resolve", "add_note", "letter", "send_letter"]
    pages = {"open/<int:pk>": "add_dispute", "attachment/<int:pk>": "view_dispute"}

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = [("account", "reference"), ("bill_date", "amount"), "opened", "reason", "separate"]
        return [*fields, ("resolved", "upheld"), "resolution"] if obj and obj.resolved else fields

    @admin.display(description="Days open")
    def age(self, dispute: Dispute) -> int:
        return dispute.age(localdate())

    def panel(self, dispute: Dispute) -> dict[str, Any]:
        bill = dispute.account.invoices.filter(date=dispute.bill_date).first()
        return {
            "age": self.age(dispute),
            "bill": bill,
            "met": queries.corrected_part(dispute),
            "lines": dispute.lines.defer("steps", "facts")[:_LINES_LISTED],
            "line_count": dispute.lines.count(),
            "notes": dispute.notes.all(),
        }

    def open_page(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        invoice = get_object_or_404(Invoice, pk=pk)
        choice = LineChoice(invoice, request.POST)
        opening = request.method == "POST" and not choice.only_choosing
        form = _OpenForm(request.POST) if opening else _OpenForm(initial=request.POST.dict())
        try:
            if form.is_valid():
                dispute = operations.open_dispute(
                    account=invoice.account, bill_date=invoice.date, lines=choice.lines(), **form.cleaned_data
                )
                messages.success(request, f"{dollars(dispute.amount)} of bill {invoice} is now in dispute.")
                return redirect(page_url(dispute))
        except (Refused, ValidationError) as error:
            form.add_error(None, ValidationError(problems_of(error)))
        title = f"Open a dispute on bill {invoice}"
        return self.page(
            request,
            "receivables/open_dispute.html",
            title=title,
            form=form,
            choice=choice,
            back=page_url(invoice),
        )

    def attachment_page(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        note = get_object_or_404(DisputeNote, pk=pk)
        return stored_file(note.path, note.file_name)

    @record_action(
        "Resolve",
        permission="receivables.change_dispute",
        form=_ResolveForm,
        icon="gavel",
        available=lambda dispute: not dispute.resolved,
        preview=_resolution_preview,
    )
    def resolve(self, request: HttpRequest, dispute: Dispute, **answers: Any) -> str:
        operations.resolve_dispute(dispute=dispute, **answers)
        sent = letters.is_news(dispute.account, answers["day"])
        letter = f"goes {letters.destination(dispute.account)}" if sent else "is ready to send"
        return f"Dispute {dispute}: {dispute.outcome.lower()}. Its letter {letter}."

    @record_action(
        "Send the letter",
        permission="receivables.add_letter",
        intro="A new resolution is sent automatically. This sends it as it now stands.",
        available=lambda dispute: bool(dispute.resolved),
    )
    def send_letter(self, request: HttpRequest, dispute: Dispute) -> str:
        letters.send_resolution(dispute)
        return f"It goes {letters.destination(dispute.account)}."

    @record_action(
        "Add a note or file", permission="receivables.change_dispute", form=_NoteForm, icon="attach_file"
    )
    def add_note(self, request: HttpRequest, dispute: Dispute, text: str, file: Any) -> str:
        operations.add_note(dispute=dispute, text=text, file=file)
        return "Added."

    @download_action(
        "Letter", permission="receivables.view_dispute", available=lambda dispute: bool(dispute.resolved)
    )
    def letter(self, dispute: Dispute) -> HttpResponseBase:
        return download(papers.resolution_pdf(dispute), f"dispute-{dispute.account}-{dispute.reference}.pdf")
