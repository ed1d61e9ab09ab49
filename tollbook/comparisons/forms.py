from typing import Any

from django import forms

from tollbook.comparisons.comparing import MOST_TOLERANCE, TOLERANCE
from tollbook.usage.forms import OptionsForm


class CompareForm(OptionsForm):
    file = forms.FileField(label="Call records", max_length=255, help_text="Zip several files into one.")
    tolerance = forms.DecimalField(
        initial=TOLERANCE,
        min_value=0,
        max_value=MOST_TOLERANCE,
        decimal_places=3,
        help_text="Seconds by which two lengths may differ and still match.",
    )
    field_order = ["file", "tolerance"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields[
            "trunk_group"
        ].help_text = "For calls whose trunk cannot be told from the calls that pair."
        self.fields.pop("switch")
