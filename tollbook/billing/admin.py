from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse

from tollbook.accounts.models import Account
from tollbook.billing import old_usage
from tollbook.billing.held import held_charges
from tollbook.billing.models import OldUsageDecision
from tollbook.core.admin import ActionForm, ReadOnlyAdmin, exports
from tollbook.core.errors import Refused
from tollbook.core.money import dollars
from tollbook.tariffs.models import INTERSTATE, Tariff


class DecisionForm(ActionForm):
    outcome = forms.ChoiceField(choices=OldUsageDecision.Outcome.choices)
    reason = forms.CharField(help_text="To bill it, name the customer's agreement or other grounds.")


@admin.register(OldUsageDecision)
class OldUsageDecisionAdmin(ReadOnlyAdmin):
    list_display = ["account", "period_end", "outcome", "reason"]
    fields = ["account", "period_end", "outcome", "reason"]
    list_select_related = ["account"]
    search_fields = ["account__ban"]

    def get_urls(self) -> list[Any]:
        guarded = self.admin_site.admin_view
        return [
            path("held/", guarded(self.held), name="billing_held"),
            path("held/<int:account_id>/<str:period_end>/", guarded(self.decide), name="billing_decide"),
            *super().get_urls(),
        ]

    def held(self, request: HttpRequest) -> HttpResponseBase:
        if not request.user.has_perm("invoices.view_invoice"):
            raise PermissionDenied
        held = held_charges()
        cells = (
            [h.invoice.account, h.end, h.reason, h.quantity and Decimal(h.quantity), h.unit, h.invoice]
            for h in held
        )
        if file := exports.if_asked(
            request, "Held charges", "BAN, Through, Why, Quantity, Unit, As of bill", cells
        ):
            return file
        rows = Paginator(held, 200).get_page(request.GET.get("page"))
        interstate = Tariff.objects.get(code=INTERSTATE).pk
        return self.page(request, "billing/held.html", title="Held charges", rows=rows, interstate=interstate)

    def decide(self, request: HttpRequest, account_id: int, period_end: str) -> HttpResponse:
        if not request.user.has_perm("billing.add_oldusagedecision"):
            raise PermissionDenied
        account = get_object_or_404(Account, pk=account_id)
        held = [row for row in held_charges(account) if row.is_old and str(row.end) == period_end]
        if not (held and held[0].end):
            raise Http404
        form = DecisionForm(request.POST or None)
        if form.is_valid():
            try:
                old_usage.decide(account=account, period_end=held[0].end, **form.cleaned_data)
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                messages.success(request, f"Decided. {account}'s next bill carries it out.")
                return redirect("admin:billing_held")
        worth = old_usage.worth(account=account, period_end=held[0].end)
        return self.page(
            request,
            "core/action.html",
            title=f"Old charges on {account}",
            intro=" ".join(
                [*(f"{row.reason}." for row in held), f"Released, it would bill {dollars(worth)}."]
            ),
            form=form,
            button="Decide",
            back=reverse("admin:billing_held"),
        )
