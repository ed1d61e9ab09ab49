"""The portal's forms. Each choice comes from the customer's own scope, or from the tariff."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db import models

from tollbook.accounts.models import Account, Factor, Office
from tollbook.accounts.validators import believable_date, one_line
from tollbook.comparisons.forms import CompareForm
from tollbook.console.sign_in import SignInForm
from tollbook.core.forms import DollarField
from tollbook.core.money import dollars, plain
from tollbook.invoices.models import Invoice
from tollbook.orders.models import Order
from tollbook.orders.models.checks import SERVICE_UNITS
from tollbook.orders.models.orders import CONTACT_ROLES
from tollbook.portal import limits, users
from tollbook.portal.gate import person_of
from tollbook.tariffs.calendar import spelled


class _DateInput(forms.DateInput):
    input_type = "date"


class PortalSignInForm(SignInForm):
    error_messages = {"invalid_login": "That email address, password or code is not right."}

    def prepare(self) -> None:
        widget = forms.EmailInput({"autocomplete": "username", "autofocus": True})
        self.fields["username"] = forms.CharField(
            label="Email", max_length=users.LONGEST_EMAIL, widget=widget
        )

    def clean_username(self) -> str:
        return users.username_of(self.cleaned_data["username"])

    def admits(self, user: Any) -> bool:
        return bool(person_of(user))


class ForgotForm(forms.Form):
    email = forms.EmailField(max_length=users.LONGEST_EMAIL)


class PeriodForm(forms.Form):
    start = forms.DateField(label="From", widget=_DateInput, validators=believable_date)
    end = forms.DateField(label="To", widget=_DateInput, validators=believable_date)


class PortalCompareForm(CompareForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["format"]  # the saved mappings' names are staff's
        self.fields["file"].help_text = (
            f"Up to {limits.RECORDS_MEGABYTES} MB; zip several files into one. A CSV file needs the columns start, "
            "seconds, direction, calling and called, and may have trunk_group. Common switch formats are recognized."
        )

    def clean_file(self) -> Any:
        return _within(self.cleaned_data["file"], limits.RECORDS_MEGABYTES)


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        if len(data or ()) > limits.FILES:
            raise forms.ValidationError(f"Send at most {limits.FILES} files. Zip the rest into one.")
        return [_within(forms.FileField.clean(self, file), limits.FILE_MEGABYTES) for file in data or ()]


def _within(file: Any, megabytes: int) -> Any:
    if file.size > megabytes * limits.MEGABYTE:
        raise forms.ValidationError(f"{file.name} is over the limit of {megabytes} MB.")
    return file


class SubmissionForm(forms.Form):
    """Gives a submission its `details` and what is `shown` of them."""

    def details(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in self.cleaned_data.items():
            if isinstance(self.fields[name], forms.ModelChoiceField):
                found[f"{name}_id"] = value and value.pk
            elif name != "files":
                found[name] = str(value) if isinstance(value, date | Decimal) else value
        return found

    def shown(self) -> list[tuple[str, str]]:
        given = ((self[name], value) for name, value in self.cleaned_data.items() if name != "files")
        return [
            (str(bound.label), _in_words(bound.field, value))
            for bound, value in given
            if value not in (None, "")
        ]


def _in_words(field: forms.Field, value: Any) -> str:
    if isinstance(field, forms.ModelChoiceField):
        return str(field.label_from_instance(value))
    if isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        return str(dict(choices)[value])
    if isinstance(value, Decimal):
        return dollars(value) if isinstance(field, DollarField) else plain(value)
    return spelled(value) if isinstance(value, date) else str(value)


class DisputeForm(SubmissionForm):
    reference = forms.CharField(label="Your claim number", max_length=100, validators=[one_line])
    amount = DollarField(label="Amount in dispute", min_value=Decimal("0.01"))
    reason = forms.CharField(widget=forms.Textarea({"rows": 5}), max_length=5000)
    files = _FilesField(
        required=False, help_text=f"Up to {limits.FILES} files of {limits.FILE_MEGABYTES} MB each."
    )  # type: ignore[assignment]

    def __init__(self, *args: Any, invoice: Invoice, lines: list[int], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._invoice, self._lines = invoice, lines
        self.fields["amount"].widget = forms.TextInput({"inputmode": "decimal"})

    def details(self) -> dict[str, Any]:
        return super().details() | {"bill_date": str(self._invoice.date), "lines": self._lines}

    def shown(self) -> list[tuple[str, str]]:
        lines = ", ".join(map(str, self._lines[:20])) + (
            f" and {len(self._lines) - 20:,} more" * (len(self._lines) > 20)
        )
        return [("Bill", str(self._invoice)), *([("Lines", lines)] if lines else []), *super().shown()]


class FactorForm(SubmissionForm):
    kind = forms.ChoiceField(
        label="Factor",
        choices=[
            (Factor.Kind.PIU, "PIU"),
            (Factor.Kind.PIU_8YY, "Toll-free PIU"),
            (Factor.Kind.PVU_A, "PVU"),
        ],
    )
    percent = forms.DecimalField(
        min_value=0, max_value=100, decimal_places=4, help_text="A PIU is a whole number."
    )

    def __init__(self, *args: Any, account: Account, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        groups = account.trunk_groups.exclude(ends__lt=account.tariff.today())
        self.fields["trunk_group"] = forms.ModelChoiceField(
            groups, required=False, empty_label="The whole account"
        )


class _ElementField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return str(obj.name)


class OrderForm(SubmissionForm):
    """Its fields are those of `Order`."""

    def __init__(self, *args: Any, account: Account, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offices = Office.objects.filter(state=account.tariff.state)
        elements = account.tariff.elements.filter(unit__in=SERVICE_UNITS)
        contacts = [f"{role}_contact" for role in CONTACT_ROLES]
        self.fields = {
            "purchase_order": _field_of("purchase_order", required=True),
            "element": _ElementField(elements, label="Service"),
            "quantity": _field_of("quantity"),
            "end_office": forms.ModelChoiceField(offices, required=False),
            "routing": _field_of("routing"),
            "tandem": forms.ModelChoiceField(offices, required=False),
            "requested": _field_of("requested", widget=_DateInput, validators=believable_date),
            **{
                name: _field_of(name, widget=forms.Textarea({"rows": 3}), max_length=1000)
                for name in ("premises", "billing_address")
            },
            "piu": _field_of("piu", max_value=100),
            **{name: _field_of(name, help_text="A name and a telephone number.") for name in contacts},
        }
        missing = Order(account=account).missing()
        for field in self.fields.values():
            field.required |= str(field.label).lower() in map(str.lower, missing)


def _field_of(name: str, **options: Any) -> Any:
    field = Order._meta.get_field(name)
    assert isinstance(field, models.Field)
    return field.formfield(**options)
