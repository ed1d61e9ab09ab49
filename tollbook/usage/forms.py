from django import forms

from tollbook.accounts.validators import PREFIXES_HELP
from tollbook.tariffs.models import Direction
from tollbook.usage.formats import format_names
from tollbook.usage.options import DAY_FIRST, MONTH_FIRST


class OptionsForm(forms.Form):
    """The fields of `Options`."""

    format = forms.ChoiceField(
        required=False, choices=lambda: [("", "Recognize it"), *((name, name) for name in format_names())]
    )
    timezone = forms.CharField(
        label="Time zone",
        required=False,
        help_text="Of times with no offset, such as UTC. Blank for the tariff's.",
    )
    switch = forms.CharField(required=False, help_text="For records that name none.")
    trunk_group = forms.CharField(required=False, help_text="For records that name none.")
    direction = forms.ChoiceField(required=False, choices=[("", "As each record says"), *Direction.choices])
    dates = forms.ChoiceField(
        label="03/04/2026 is",
        required=False,
        choices=[("", "Not in this file"), (MONTH_FIRST, "March 4"), (DAY_FIRST, "April 3")],
    )
    prefixes = forms.CharField(required=False, help_text=PREFIXES_HELP)
