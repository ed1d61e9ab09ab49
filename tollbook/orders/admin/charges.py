from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from tollbook.core.admin import amount_column
from tollbook.core.money import number, price
from tollbook.orders import operations, queries
from tollbook.orders.admin.shared import OperatedAdmin, Summary
from tollbook.orders.models import BnaOrder, OneTimeCharge, Tax, TaxExemption
from tollbook.orders.rules.one_time import priced
from tollbook.tariffs.calendar import spelled


@admin.register(OneTimeCharge)
class OneTimeChargeAdmin(OperatedAdmin):
    list_display = [
        "reference",
        "account",
        "date",
        "what",
        amount_column("quantity", shown=number),
        amount_column("amount"),
    ]
    list_select_related = ["account", "element"]
    list_filter = ["account__tariff"]
    search_fields = ["reference", "account__ban", "description", "element__code"]
    date_hierarchy = "date"
    autocomplete_fields = ["account", "end_office"]
    fieldsets = [
        (None, {"fields": [("account", "reference"), ("date", "taxable"), "description"]}),
        ("At the tariff's price", {"fields": [("element", "quantity"), ("end_office", "known_intrastate")]}),
        ("Or by amount", {"fields": ["amount"]}),
    ]

    def operate(self, record: OneTimeCharge) -> None:
        operations.save_charge(charge=record)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        operations.delete_charge(charge=obj)

    def summary(self, record: OneTimeCharge) -> Summary:
        account = record.account
        [item] = [
            i for i in queries.one_time_items(account, through=record.date) if i.key == record.item().key
        ]
        owed = priced(item, queries.schedule(account))
        title = f"For the first bill from {spelled(account.cycle.bill_date_from(record.date))}"
        return Summary(title, owed, [] if owed.held else record.warnings())

    @admin.display(description="For")
    def what(self, charge: OneTimeCharge) -> str:
        return charge.element.name if charge.element else charge.description[:80]


@admin.register(BnaOrder)
class BnaOrderAdmin(OperatedAdmin):
    list_display = ["account", "basis", "date", "interstate_percent", "cancelled"]
    list_select_related = ["account"]
    search_fields = ["account__ban"]
    autocomplete_fields = ["account"]
    fields = [("account", "basis"), ("date", "interstate_percent"), "recipient", "cancelled"]

    def summary(self, record: BnaOrder) -> Summary:
        first = record.account.bna_orders.filter(basis=record.basis).earliest("date")
        notes = (
            []
            if first == record
            else ["This revises the split of later look-ups. The first order made the charge."]
        )
        return Summary("Set-up charge", priced(first.setup_item(), queries.schedule(record.account)), notes)


@admin.register(Tax)
class TaxAdmin(OperatedAdmin):
    list_display = ["name", "tariff", "figure", "element", "account_kind", "effective", "ends"]
    list_select_related = ["tariff", "element__tariff"]
    list_filter = ["tariff"]
    search_fields = ["name"]
    fieldsets = [
        (
            None,
            {"fields": [("name", "tariff"), ("account_kind", "element"), ("effective", "ends"), "citation"]},
        ),
        ("A percentage", {"fields": [("percent", "on_one_time")]}),
        ("Or an amount a line", {"fields": [("per_line", "lines")]}),
    ]

    @admin.display(description="Rate")
    def figure(self, tax: Tax) -> str:
        return f"{number(tax.percent or 0)}%" if tax.per_line is None else f"{price(tax.per_line)} a line"


@admin.register(TaxExemption)
class TaxExemptionAdmin(OperatedAdmin):
    list_display = ["account", "exempt_from", "starts", "ends", "certificate"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "tax", "certificate"]
    autocomplete_fields = ["account"]
    fields = [("account", "tax"), ("starts", "ends"), "certificate"]

    @admin.display(description="Exempt from", ordering="tax")
    def exempt_from(self, exemption: TaxExemption) -> str:
        return exemption.tax or "Every tax"
