from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from tollbook.comparisons import operations
from tollbook.comparisons.forms import CompareForm
from tollbook.comparisons.models import Comparison
from tollbook.comparisons.report import report
from tollbook.core.admin import ActionForm, amount_column, form_page, link, page_url, record_action
from tollbook.core.money import dollars
from tollbook.invoices.admin.base import IssuedAdmin
from tollbook.invoices.models import Invoice
from tollbook.receivables.admin.base import day_field, money_field
from tollbook.receivables.models import Dispute
from tollbook.usage.options import Options


class _CompareForm(CompareForm, ActionForm):
    pass


class _DisputeForm(ActionForm):
    reference = forms.CharField(label="Claim number", max_length=100, help_text="The customer's own.")
    opened = day_field("Opened")
    amount = money_field("Amount")

    def prepare(self) -> None:
        self.fields["amount"].initial = self.record.amount
        self.fields[
            "amount"
        ].help_text = f"On the {len(self.record.result.lines):,} lines that their records make smaller."


class _AttachForm(ActionForm):
    dispute = forms.ModelChoiceField(Dispute.objects.none())

    def prepare(self) -> None:
        field: Any = self.fields["dispute"]
        field.queryset = _disputes(self.record)


def _disputes(comparison: Comparison) -> Any:
    return Dispute.objects.filter(account=comparison.invoice.account_id, bill_date=comparison.invoice.date)


def _may_dispute(comparison: Comparison) -> bool:
    return not comparison.dispute_id and (comparison.amount or 0) > 0


def _may_attach(comparison: Comparison) -> bool:
    return bool(comparison.found) and not comparison.dispute_id and _disputes(comparison).exists()


@admin.register(Comparison)
class ComparisonAdmin(IssuedAdmin):
    list_display = [
        "name",
        "bill",
        "ban",
        "asked",
        "asked_by",
        "claim",
        amount_column("amount", "Billed above their records"),
    ]
    list_select_related = ["invoice__account", "dispute"]
    search_fields = ["name", "invoice__number", "invoice__account__ban"]
    actions_detail: Any = ["open_dispute", "attach"]
    pages = ["calls"]

    @admin.display(ordering="invoice__number")
    def bill(self, comparison: Comparison) -> str:
        return link(comparison.invoice)

    @admin.display(description="BAN", ordering="invoice__account__ban")
    def ban(self, comparison: Comparison) -> str:
        return comparison.invoice.account.ban

    @admin.display(description="Dispute")
    def claim(self, comparison: Comparison) -> str:
        return link(comparison.dispute) if comparison.dispute else self.get_empty_value_display()

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.start_page)
        return [
            path("bill/<int:invoice_id>/", view, name="comparisons_for_bill"),
            path("dispute/<int:dispute_id>/", view, name="comparisons_for_dispute"),
            *super().get_urls(),
        ]

    def start_page(self, request: HttpRequest, invoice_id: int = 0, dispute_id: int = 0) -> HttpResponseBase:
        if not request.user.has_perm("comparisons.add_comparison"):
            raise PermissionDenied
        dispute = get_object_or_404(Dispute, pk=dispute_id) if dispute_id else None
        which = {"account": dispute.account_id, "date": dispute.bill_date} if dispute else {"pk": invoice_id}
        invoice = get_object_or_404(Invoice, **which)

        def start(file: Any, tolerance: Decimal, **options: str) -> HttpResponse:
            comparison = operations.start(
                invoice=invoice, file=file, options=Options(**options), tolerance=tolerance, dispute=dispute
            )
            return redirect(page_url(comparison))

        return form_page(
            self,
            request,
            title="Compare",
            intro="Sets the customer's own call records against the calls behind this bill. They are never billed.",
            form=_CompareForm,
            do=start,
            atomic=False,
            original=invoice,
            back=page_url(dispute or invoice),
        )

    def record_page(self, request: HttpRequest, comparison: Any) -> HttpResponse:
        return self.page(
            request,
            "comparisons/comparison.html",
            title=str(comparison),
            original=comparison,
            may_dispute=_may_dispute(comparison),
            may_attach=_may_attach(comparison),
            **(report(comparison.result) if comparison.result else {}),
        )

    def calls_page(self, request: HttpRequest, comparison: Comparison) -> HttpResponseBase:
        if not (comparison.path and default_storage.exists(comparison.path)):
            raise Http404
        name = f"{comparison.invoice}-differences.csv"
        return FileResponse(default_storage.open(comparison.path), filename=name, as_attachment=True)

    @record_action(
        "Open a dispute", permission="receivables.add_dispute", form=_DisputeForm, available=_may_dispute
    )
    def open_dispute(
        self, request: HttpRequest, comparison: Comparison, reference: str, opened: date, amount: Decimal
    ) -> HttpResponse:
        dispute = operations.open_dispute(
            comparison=comparison, reference=reference, opened=opened, amount=amount
        )
        messages.success(
            request, f"{dollars(dispute.amount)} of bill {comparison.invoice} is now in dispute."
        )
        return redirect(page_url(dispute))

    @record_action(
        "Attach to a dispute",
        permission="receivables.change_dispute",
        form=_AttachForm,
        available=_may_attach,
    )
    def attach(self, request: HttpRequest, comparison: Comparison, dispute: Dispute) -> HttpResponse:
        operations.attach(comparison=comparison, dispute=dispute)
        return redirect(page_url(dispute))
