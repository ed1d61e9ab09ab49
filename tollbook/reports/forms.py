from typing import Any

from django import forms
from django.utils import timezone

from tollbook.accounts.validators import believable_date
from tollbook.core.admin.widgets import style
from tollbook.reports.shapes import Definition, Scope
from tollbook.tariffs.calendar import add_months
from tollbook.tariffs.models import Tariff


class ScopeForm(forms.Form):
    start = forms.DateField(label="From", validators=believable_date)
    end = forms.DateField(label="To", validators=believable_date)
    state = forms.ChoiceField(required=False)
    carrier = forms.CharField(label="BAN or customer", required=False, max_length=200)

    def __init__(self, report: Definition, asked: dict[str, Any]) -> None:
        today = timezone.localdate()
        usual = {"start": add_months(today, -report.months, on=1).isoformat(), "end": today.isoformat()}
        super().__init__(usual | {name: value for name, value in asked.items() if value})
        states = (
            Tariff.objects.filter(Tariff.offered)
            .exclude(state="")
            .order_by("state")
            .values_list("state", "state")
            .distinct()
        )
        self.fields["state"].choices = [("", "All"), *states]  # type: ignore[attr-defined]
        if not report.months:
            del self.fields["start"]
            self.fields["end"].label = "As of"
        style(self)

    def clean(self) -> Any:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if start and end and start > end:
            raise forms.ValidationError("The range ends before it starts.")
        return self.cleaned_data

    def scope(self) -> Scope:
        return Scope(**{"start": self.cleaned_data["end"]} | self.cleaned_data)
