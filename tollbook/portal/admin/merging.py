"""Merging two customers, which must ask who may then see both in the portal."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from tollbook.accounts.models import Account, Customer
from tollbook.console.admin.customers import CustomerPageAdmin
from tollbook.core.admin import (
    ActionForm,
    Preview,
    autocomplete,
    record_action,
)
from tollbook.portal.models import PortalUser
from tollbook.receivables import customers


class _MergeForm(ActionForm):
    """Once the other customer is chosen, it asks about both customers' portal users."""

    merged = forms.ModelChoiceField(
        Customer.objects.all(),
        label="Customer to merge into this one",
        widget=autocomplete(Account, "customer"),
    )
    reason = forms.CharField()

    def prepare(self) -> None:
        other = str(self.data.get("merged", ""))
        both = [self.record.pk, *([int(other)] if other.isdecimal() else [])]
        people = PortalUser.objects.filter(customer__in=both, revoked=None).select_related("customer")
        for person in people if self.is_bound else ():
            self.fields[f"portal_{person.pk}"] = forms.ChoiceField(
                label=f"Portal user {person}, of {person.customer}",
                choices=[
                    ("", "Choose"),
                    ("remain", "Remains, and sees both customers' bills"),
                    ("go", "Is revoked"),
                ],
                error_messages={"required": "Say whether this user remains."},
            )


def _preview(customer: Customer, merged: Customer, reason: str, **_: str) -> Preview:
    customers.merge(kept=customer, merged=Customer.objects.get(pk=merged.pk), reason=reason)
    return Preview(
        summary=f"“{merged}” becomes a former name of {customer}, which gets its accounts, bills, contacts, receipts "
        "and notes. This cannot be undone. These are the accounts afterward.",
        headings=["BAN", "Tariff", "ACNA", "CIC"],
        rows=[[a.ban, a.tariff, a.carrier_acna, a.carrier_cic] for a in customer.accounts.all()],
        figures=0,
    )


admin.site.unregister(Customer)


@admin.register(Customer)
class CustomerPortalAdmin(CustomerPageAdmin):
    actions_detail: Any = [*CustomerPageAdmin.actions_detail, "merge"]

    @record_action(
        "Merge",
        permission="accounts.merge_customer",
        form=_MergeForm,
        intro="For one carrier that was entered twice, or that has bought another.",
        preview=_preview,
    )
    def merge(
        self, request: HttpRequest, customer: Customer, merged: Customer, reason: str, **people: str
    ) -> str:
        remaining = [int(name.removeprefix("portal_")) for name, fate in people.items() if fate == "remain"]
        customers.merge(kept=customer, merged=merged, reason=reason, portal_users=remaining)
        return f"{merged} is merged into {customer}."
