"""The form behind each step of an order. Their fields are those of `OrderEvent`."""

from decimal import Decimal
from typing import Any

from django import forms

from tollbook.accounts.validators import believable_date
from tollbook.core.admin import ActionForm
from tollbook.core.forms import DollarField
from tollbook.orders.models import OrderEvent
from tollbook.orders.rules.steps import plant_test_date


def date_field(label: str, **options: Any) -> forms.DateField:
    return forms.DateField(label=label, validators=believable_date, **options)


def money_field(label: str, *, least: str = "0.01", **options: Any) -> DollarField:
    return DollarField(label=label, min_value=Decimal(least), **options)


def _party() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Asked for by",
        choices=OrderEvent.Party.choices,
        help_text="What the company changes or cancels costs nothing.",
    )


class StepForm(ActionForm):
    day = date_field("Date")
    note = forms.CharField(required=False, max_length=1000)

    def prepare(self) -> None:
        self.fields["day"].initial = self.record.account.tariff.today()
        self.fields["note"] = self.fields.pop("note")  # last on every form


class ConfirmForm(StepForm):
    new_date = date_field("Service date", help_text="Any but the standard date is a negotiated interval.")
    plant_test = date_field("Plant test date", required=False, help_text="Blank for the business day before.")

    def prepare(self) -> None:
        super().prepare()
        self.fields["new_date"].initial = self.record.history().agreed

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            data["plant_test"] = data["plant_test"] or plant_test_date(
                data["new_date"], data["day"], self.record.terms()
            )
            if data["new_date"] == self.record.history().agreed:
                data["new_date"] = None
        return data


class ChangeDateForm(StepForm):
    new_date = date_field("New service date")
    by = _party()


class DesignChangeForm(StepForm):
    by = _party()


class EstimateForm(StepForm):
    amount = money_field("Estimate")
    note = forms.CharField(
        label="Why it is needed",
        max_length=1000,
        widget=forms.Textarea,
        help_text="For the customer's statement.",
    )


class EngineeringForm(StepForm):
    amount = money_field("Cost of the work")


class ReadyForm(StepForm):
    starts = date_field(
        "Service starts",
        required=False,
        help_text="An agreed day, or a tandem connection's first use. Blank for the next day.",
    )

    def prepare(self) -> None:
        super().prepare()
        self.fields["day"].label = "Date of the notice"
        self.fields["starts"].initial = self.record.agreed_start


class CancelForm(StepForm):
    by = _party()
    spoken = forms.BooleanField(required=False, help_text="The customer must then confirm it in writing.")
    amount = money_field(
        "Costs of installing and removing",
        required=False,
        help_text="If installation had begun. The charge stops at installation plus the minimum period.",
    )

    def prepare(self) -> None:
        super().prepare()
        if not self.record.terms().charge_abandoned_installation:
            del self.fields["amount"]


class UndoForm(ActionForm):
    reason = forms.CharField(max_length=300, help_text="Kept in the audit log.")
