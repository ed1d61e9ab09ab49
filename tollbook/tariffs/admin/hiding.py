"""Keeps hidden tariffs out of lists and filters, and lets staff choose which they are."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse

from tollbook.core import lookup
from tollbook.core.admin import ActionForm, RecordAdmin, form_page
from tollbook.tariffs.models import Tariff


class ShownAdmin(RecordAdmin):
    """Its list and its search boxes leave out what hidden tariffs have. A record's own page still opens."""

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        return super().get_search_results(request, queryset.filter(self.model.offered), search_term)


class _TariffFilter(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> Any:
        allowed = Tariff.objects.complex_filter(field.get_limit_choices_to())
        return list(allowed.filter(Tariff.offered).values_list("pk", "code"))

    def has_output(self) -> bool:
        return True  # Django would drop a filter with one choice, and then ignore it in a link


admin.FieldListFilter.register(lambda field: field.related_model is Tariff, _TariffFilter, take_priority=True)


class _ChoiceForm(ActionForm):
    shown = forms.MultipleChoiceField(
        label="Tariffs to show", required=False, widget=forms.CheckboxSelectMultiple
    )

    def prepare(self) -> None:
        tariffs = Tariff.objects.exclude(state="")
        field: Any = self.fields["shown"]
        field.choices = [(tariff.code, f"{tariff.code}: {tariff.name}") for tariff in tariffs]
        field.initial = [tariff.code for tariff in tariffs if not tariff.hidden]


def choice_page(pages: RecordAdmin, request: HttpRequest) -> HttpResponseBase:
    return form_page(
        pages,
        request,
        title="Choose tariffs",
        intro="Clear those that you do not bill under. They leave the lists, the choices and the rate check. "
        "Nothing is deleted, and you can show them again here. A tariff that has accounts cannot be hidden.",
        form=_ChoiceForm,
        do=_show_only,
        back=reverse("admin:tariffs_tariff_changelist"),
    )


def _show_only(*, shown: list[str]) -> str:
    for tariff in Tariff.objects.exclude(state=""):
        lookup.update(tariff, {"hidden": tariff.code not in shown})
    hidden = Tariff.objects.filter(hidden=True)
    return f"Hidden: {', '.join(map(str, hidden))}." if hidden else "Every tariff is shown."
