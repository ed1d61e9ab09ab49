"""A trunk group's route changes from a day, and its calls follow."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from tollbook.accounts.admin import TrunkGroupAdmin
from tollbook.accounts.models import Office, TrunkGroup
from tollbook.compliance import what_if
from tollbook.core.admin import ActionForm, Preview, autocomplete, page_url, record_action
from tollbook.core.money import dollars
from tollbook.orders.admin.order_forms import date_field
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Routing
from tollbook.usage.operations import change_route


class _RouteForm(ActionForm):
    day = date_field("First day of the new route")
    service = forms.ChoiceField(choices=Routing.choices)
    end_office = forms.ModelChoiceField(Office.objects.all(), widget=autocomplete(TrunkGroup, "end_office"))
    tandem = forms.ModelChoiceField(
        Office.objects.all(), required=False, widget=autocomplete(TrunkGroup, "tandem")
    )
    billing_percent = forms.DecimalField(min_value=0, max_value=100, decimal_places=4)
    terminations = forms.IntegerField(min_value=0, max_value=99)

    def prepare(self) -> None:
        for name in self.fields.keys() - {"day"}:
            self.fields[name].initial = self.record.serializable_value(name)


def _preview(group: TrunkGroup, day: date, **route: Any) -> Preview:
    effects = what_if.compare(
        accounts=what_if.accounts_reached(group), change=lambda: change_route(group=group, day=day, **route)
    )
    rows = [
        [str(effect.account), str(shift.invoice), spelled(shift.date), dollars(shift.difference)]
        for effect in effects
        for shift in effect.issued
    ]
    summary = "The next bill would correct these issued bills." if rows else "No issued bill would change."
    return Preview(summary=summary, headings=["Account", "Bill", "Date", "Difference"], rows=rows)


admin.site.unregister(TrunkGroup)


@admin.register(TrunkGroup)
class RoutedTrunkGroupAdmin(TrunkGroupAdmin):
    actions_detail: Any = ["change_route"]

    @record_action(
        "Change the route from a day",
        permission="accounts.change_trunkgroup",
        form=_RouteForm,
        icon="alt_route",
        intro="This row ends the day before, and a new one starts. Earlier calls keep the route that they had.",
        preview=_preview,
    )
    def change_route(
        self, request: HttpRequest, group: TrunkGroup, day: date, **route: Any
    ) -> HttpResponseBase:
        successor = change_route(group=group, day=day, **route)
        messages.success(request, f"{group} has this route from {spelled(day)}.")
        for warning in successor.warnings():
            messages.warning(request, warning)
        return redirect(page_url(successor))
