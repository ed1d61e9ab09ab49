from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from unfold.admin import TabularInline
from unfold.widgets import UnfoldAdminFileFieldWidget, UnfoldBooleanWidget

from tollbook.accounts import logos
from tollbook.accounts.models import (
    Account,
    CallFeature,
    Company,
    Contact,
    Customer,
    Factor,
    KindChange,
    Logo,
    Office,
    OfficeChange,
    TrunkGroup,
)
from tollbook.core.admin import RecordAdmin, amount_column, titled_column
from tollbook.core.admin.actions import action
from tollbook.core.admin.base import RecordForm
from tollbook.core.admin.display import page_url
from tollbook.core.errors import Refused
from tollbook.core.money import plain
from tollbook.tariffs.calendar import spelled


def _percent_column(field: str, title: str) -> Any:
    return amount_column(field, title, shown=lambda value: f"{plain(value)}%")


class _CompanyForm(RecordForm):
    new_logo = forms.FileField(
        required=False,
        widget=UnfoldAdminFileFieldWidget,
        help_text="A PNG or JPEG of up to 2 MB, for the head of new bills and letters.",
    )
    no_logo = forms.BooleanField(label="Print no logo", required=False, widget=UnfoldBooleanWidget)

    def clean_new_logo(self) -> str:
        file = self.cleaned_data["new_logo"]
        try:
            return logos.picture_of(file) if file else ""
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def save(self, commit: bool = True) -> Any:
        if picture := self.cleaned_data["new_logo"]:
            self.instance.logo = Logo.objects.create(picture=picture)
        elif self.cleaned_data["no_logo"]:
            self.instance.logo = None
        return super().save(commit)


@admin.register(Company)
class CompanyAdmin(RecordAdmin):
    form = _CompanyForm
    readonly_fields = ["present_logo"]
    fieldsets = [
        (None, {"fields": [("name", "ocn"), "address", ("phone", "email")]}),
        ("Remittance", {"fields": ["remit_to", "payment_instructions"]}),
        ("Controls", {"fields": ["second_person_above"]}),
        ("Portal", {"fields": ["portal_on", "portal_address"]}),
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        first, *rest = super().get_fieldsets(request, obj)
        may_change = not obj or self.has_change_permission(request, obj)
        return [first, ("Logo", {"fields": ["present_logo", *["new_logo", "no_logo"] * may_change]}), *rest]

    def present_logo(self, company: Company) -> str:
        if not company.logo:
            return "None"
        return format_html('<img src="{}" alt="The logo" style="max-height: 4rem">', company.logo.picture)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Company.objects.exists()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """There is one company, so its list is its page."""
        if self.has_add_permission(request):
            return redirect("admin:accounts_company_add")
        company = Company.objects.first()
        if company and self.has_view_permission(request):
            return redirect(page_url(company))
        return super().changelist_view(request, extra_context)


class ContactInline(TabularInline):
    model = Contact
    extra = 0


@admin.register(Customer)
class CustomerAdmin(RecordAdmin):
    list_display = ["name", "acna", "cic"]
    search_fields = ["name", "acna", "cic", "former_names__name"]
    fields = ["name", ("acna", "cic")]
    inlines = [ContactInline]


class _AccountForm(RecordForm):
    other_customer = forms.BooleanField(
        label="Yes, this account passes to another customer", required=False, widget=UnfoldBooleanWidget
    )

    def clean(self) -> Any:
        account, customer = self.instance, self.cleaned_data.get("customer")
        if (
            account.pk
            and customer not in (None, account.customer)
            and not self.cleaned_data["other_customer"]
        ):
            self.add_error(
                "other_customer",
                f"Confirm that {account} passes from {account.customer} to {customer}. Its next bills go to "
                f"{customer}, at the address below. Bills already issued stay with {account.customer}. "
                "If the two are one carrier, merge them instead.",
            )
        return super().clean()


@admin.register(Account)
class AccountAdmin(RecordAdmin):
    form = _AccountForm
    list_display = ["ban", "customer", "tariff", "kind_today", "bill_day", "opened", "closed"]
    list_filter = ["tariff", "kind", "requires_approval"]
    list_select_related = ["customer", "tariff"]
    search_fields = ["ban", "customer__name", "customer__former_names__name"]
    autocomplete_fields = ["customer"]
    fieldsets = [
        (None, {"fields": [("ban", "customer"), ("tariff", "kind"), ("acna", "cic")]}),
        ("Billing", {"fields": [("opened", "bill_day", "closed"), "requires_approval"]}),
        ("Delivery", {"fields": [("delivery", "email"), "address", "summary_pdf"]}),
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["ban"] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        first, *rest = super().get_fieldsets(request, obj)
        moves = obj and request.POST.get("customer", "") not in ("", str(obj.stored().customer_id))
        return [first, *([("Another customer", {"fields": ["other_customer"]})] if moves else []), *rest]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("kind_changes")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "kind":
            kwargs["help_text"] = (
                "As it opened. For a later one, use “Change the kind from a day” on its page."
            )
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @admin.display(description="Kind", ordering="kind")
    def kind_today(self, account: Account) -> str:
        return Account.Kind(account.kind_on(timezone.localdate())).label


@admin.register(KindChange)
class KindChangeAdmin(RecordAdmin):
    list_display = ["account", "effective", "kind"]
    list_select_related = ["account"]
    search_fields = ["account__ban"]
    autocomplete_fields = ["account"]
    fields = ["account", ("effective", "kind")]


@admin.register(Office)
class OfficeAdmin(RecordAdmin):
    list_display = ["clli", "state", "area", "v", "h", "later_changes"]
    actions_detail: Any = ["change_from_a_day"]
    list_filter = ["state", "area"]
    search_fields = ["clli"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [("clli", "state"), ("v", "h"), "area", *self.get_readonly_fields(request, obj)]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["later_changes"] if obj else []

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("changes")

    def later_changes(self, office: Office) -> str:
        changes = [
            (page_url(c), spelled(c.effective), c.area or "no area", c.v, c.h) for c in office.changes.all()
        ]
        return (
            format_html_join("; ", '<a class="tb-link" href="{}">From {}</a>: {}, V {}, H {}', changes) or "—"
        )

    @action(
        description="Change the area or V&H from a day",
        permissions=["accounts.add_officechange"],
        icon="event",
    )
    def change_from_a_day(self, request: HttpRequest, object_id: str) -> Any:
        office = get_object_or_404(Office, pk=object_id)
        site = office.site_on(date.max)
        query = {"office": office.pk, "area": site.area, "v": site.v, "h": site.h}
        return redirect(reverse("admin:accounts_officechange_add", query=query))


@admin.register(OfficeChange)
class OfficeChangeAdmin(RecordAdmin):
    list_display = ["office", "effective", "area", "v", "h"]
    list_select_related = ["office"]
    search_fields = ["office__clli"]
    autocomplete_fields = ["office"]
    fields = [("office", "effective"), ("v", "h"), "area"]


@admin.register(TrunkGroup)
class TrunkGroupAdmin(RecordAdmin):
    list_display = [
        "name",
        "account",
        titled_column("service", "Route"),
        "end_office",
        "tandem",
        "starts",
        "ends",
    ]
    list_filter = ["service", "shared"]
    list_select_related = ["account", "end_office", "tandem"]
    search_fields = ["name", "account__ban", "end_office__clli"]
    autocomplete_fields = ["account", "end_office", "tandem"]
    fieldsets = [
        (None, {"fields": [("name", "asr"), ("account", "shared"), ("starts", "ends"), "prefixes"]}),
        ("Route", {"fields": ["service", ("end_office", "tandem"), ("billing_percent", "terminations")]}),
    ]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        wording = {
            "service": {"label": "Route"},
            "terminations": {
                "help_text": "How many ends of the transport are the company's own, and so are billed."
            },
        }
        return super().formfield_for_dbfield(db_field, request, **wording.get(db_field.name, {}), **kwargs)


@admin.register(Factor)
class FactorAdmin(RecordAdmin):
    list_display = [
        "kind",
        "account",
        "trunk_group",
        "tariff",
        "reported",
        "effective",
        _percent_column("percent", "value"),
    ]
    list_filter = ["kind"]
    list_select_related = ["account", "trunk_group", "tariff"]
    search_fields = ["account__ban", "trunk_group__name"]
    autocomplete_fields = ["account", "trunk_group"]
    fields = [("kind", "percent"), ("account", "trunk_group", "tariff"), ("reported", "effective")]


@admin.register(CallFeature)
class CallFeatureAdmin(RecordAdmin):
    list_display = ["element", "account", "end_office", "starts", "ends"]
    list_select_related = ["account", "end_office"]
    search_fields = ["account__ban"]
    autocomplete_fields = ["account", "end_office"]
    fields = [("account", "element"), "end_office", ("starts", "ends")]
