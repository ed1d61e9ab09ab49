from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from tollbook.compliance import contracts, what_if
from tollbook.compliance.models import Contract
from tollbook.core.admin import ActionForm, Preview, RecordAdmin, record_action
from tollbook.core.money import dollars
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import INTERSTATE, Direction, Element, Rate, Traffic, Unit, area_name


class PriceForm(ActionForm):
    element = forms.ModelChoiceField(Element.objects.none())
    rate = Rate._meta.get_field("rate").formfield(required=True, help_text="Dollars a unit.")
    effective = forms.DateField()
    direction = forms.ChoiceField(choices=[("", "Both"), *Direction.choices], required=False)
    traffic = forms.ChoiceField(choices=[("", "All"), *Traffic.choices], required=False)
    area = forms.CharField(required=False, max_length=40, help_text="Blank for all.")
    reason = forms.CharField(required=False, help_text="Needed to correct a price that a bill used.")

    def prepare(self) -> None:
        code = self.record.account.tariff.code
        elements = Element.objects.filter(tariff__code__in=[code, INTERSTATE]).exclude(unit=Unit.INSTALLED)
        field: Any = self.fields["element"]
        field.queryset = elements.select_related("tariff").order_by("-tariff__state", "id")
        field.label_from_instance = lambda e: f"{e.tariff}: {e.name}, per {e.get_unit_display()}"
        self.fields["effective"].initial = self.record.starts

    def clean_area(self) -> str:
        return area_name(self.cleaned_data["area"])


def _price_preview(contract: Contract, reason: str, **price: Any) -> Preview:
    [effect] = what_if.compare(
        accounts=[contract.account], change=lambda: contracts.set_price(contract=contract, **price)
    )
    shifts = [*effect.issued, *effect.coming]
    corrected = f"The next bill would correct earlier ones by {dollars(effect.correction)}."
    return Preview(
        summary=corrected if effect.issued else "No issued bill would have been different.",
        headings=["Bill", "Date", "Without it", "With it", "Difference"],
        rows=[
            [s.invoice or "Not yet issued", spelled(s.date), *map(dollars, (s.before, s.after, s.difference))]
            for s in shifts
        ],
        figures=3,
    )


@admin.register(Contract)
class ContractAdmin(RecordAdmin):
    list_display = ["reference", "account", "kind", "starts", "ends", "filed"]
    list_filter = ["kind", "account__tariff"]
    list_select_related = ["account"]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    autocomplete_fields = ["account"]
    actions_detail: Any = ["set_price"]
    change_form_outer_before_template: Any = "compliance/contract_prices.html"

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        reach = ["covers_interstate"] if obj is None or obj.displaces_tariff else []
        return [("account", "reference"), "kind", *reach, ("starts", "ends"), "filed", "notes"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["account", "kind", "covers_interstate"] if obj else []

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Its prices and its duty go too, and the links to them need no permission of their own."""
        rows = [
            row for contract in objs for row in (contract, *contract.prices.select_related("element__tariff"))
        ]
        return [f"{row._meta.verbose_name.capitalize()}: {row}" for row in rows], {}, set(), []

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> Any:
        if contract := context["original"]:
            context["prices"] = contract.prices.select_related("element__tariff")
        return super().render_change_form(request, context, *args, **kwargs)

    @record_action(
        "Set a price",
        permission="tariffs.add_rate",
        form=PriceForm,
        icon="sell",
        preview=_price_preview,
    )
    def set_price(self, request: HttpRequest, contract: Contract, reason: str, **price: Any) -> str:
        return f"Saved: {contracts.set_price(contract=contract, **price)}."
