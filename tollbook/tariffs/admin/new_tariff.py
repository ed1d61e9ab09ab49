"""The two pages that add a tariff: its name, and then its elements and terms, before anything is stored."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from unfold.widgets import UnfoldAdminSelectWidget

from tollbook.core.admin import RecordAdmin
from tollbook.core.admin.base import RecordForm
from tollbook.core.admin.widgets import style
from tollbook.core.errors import Refused, problems_of
from tollbook.tariffs import file_format, operations, term_guide, terms
from tollbook.tariffs.models import PER_MINUTE, Element, Tariff, Term, Unit
from tollbook.tariffs.queries import interstate_tariff, terms_on

_ELEMENT_GROUPS = {
    "Usage": (*PER_MINUTE, Unit.QUERY),
    "Services": (Unit.MONTH, Unit.INSTALLED),
    "One-time charges": (Unit.EACH,),
}


class NewTariffForm(RecordForm):
    like = forms.ModelChoiceField(
        Tariff.objects.exclude(state="").filter(Tariff.offered),
        label="Model it on",
        required=False,
        widget=UnfoldAdminSelectWidget,
        help_text="The next page shows that tariff's terms and rate elements for you to check. "
        "Its prices are never copied.",
    )


class _DetailsForm(NewTariffForm):
    change_reason = None  # type: ignore[assignment]

    class Meta:
        model = Tariff
        fields = file_format.DETAILS
        help_texts = {
            "code": "What sheets call it, such as VT. It cannot be changed later.",
            "name": "The title on its first page.",
            "state": "Two letters. Calls within this state are intrastate.",
            "time_zone": "Billing days begin and end in it, such as America/Chicago.",
        }

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["state"].required = True
        style(self)


class _ContentsForm(forms.Form):
    """Starts as the model has it, or with the usual values."""

    def __init__(self, data: Any, like: Tariff | None) -> None:
        super().__init__(data)
        self._model = terms_on(like, like.today()) if like else terms.Terms()
        self._elements = {element.code: element for element in operations.elements_like(like)}
        usual = list(
            self._elements
            or interstate_tariff().elements.exclude(unit=Unit.MONTH).values_list("code", flat=True)
        )
        for code, settings in file_format.standard_elements().items():
            self._elements.setdefault(code, Element(code=code, **file_format.element_fields(settings)))
        self.fields["elements"] = forms.MultipleChoiceField(
            choices=[(code, code) for code in self._elements], required=False, initial=usual
        )
        for name in terms.DEFINITIONS:
            self.fields[name] = _term_field(name, getattr(self._model, name))
            attrs = {"class": "tb-input tb-section", "aria-label": f"Section for: {self.fields[name].label}"}
            self.fields[f"{name}__section"] = forms.CharField(
                required=False, max_length=100, widget=forms.TextInput(attrs)
            )

    def clean(self) -> Any:
        given = self.cleaned_data
        for name in terms.DEFINITIONS.keys() & given.keys():
            try:
                given[name] = terms.to_text(terms.from_text(name, terms.to_text(given[name] or None)))
            except Refused as refusal:
                self.add_error(name, " ".join(refusal.problems).replace(f"“{terms.NONE}”", "empty"))
        if self.errors:
            labels = [str(self.fields[name.removesuffix("__section")].label) for name in sorted(self.errors)]
            raise ValidationError(f"Nothing is stored yet. Correct these below: {'; '.join(labels)}.")
        return given

    def store(self, tariff: Tariff) -> None:
        given = self.cleaned_data
        for name in terms.DEFINITIONS:
            citation = file_format.citation(tariff, {"section": given[f"{name}__section"]})
            Term(tariff=tariff, name=name, value=given[name], citation=citation).save()
        chosen = {*given["elements"], *(self._elements[code].installation for code in given["elements"])}
        operations.add_elements(tariff, [each for code, each in self._elements.items() if code in chosen])

    def element_groups(self) -> Iterator[tuple[str, list[tuple[Element, bool]]]]:
        chosen = self["elements"].value()
        for title, units in _ELEMENT_GROUPS.items():
            yield (
                title,
                [(each, each.code in chosen) for each in self._elements.values() if each.unit in units],
            )

    def term_groups(self) -> Iterator[tuple[str, list[dict[str, Any]]]]:
        cited = Term.objects.filter(citation__contains="§").order_by("-id")
        examples = dict(cited.values_list("name", "citation"))
        for title, helps in term_guide.groups().items():
            rows = [
                {
                    "field": self[name],
                    "section": self[f"{name}__section"],
                    "help": text,
                    "example": self._model.cite(name) or examples.get(name),
                }
                for name, text in helps.items()
            ]
            yield title, rows


def _term_field(name: str, value: Any) -> forms.Field:
    definition = terms.DEFINITIONS[name]
    label, choices, attrs = definition.metadata["label"], term_guide.choices(name), {"class": "tb-input"}
    if get_origin(definition.type) is tuple:
        if choices:
            boxes = forms.CheckboxSelectMultiple({"class": "tb-checks"})
            return forms.MultipleChoiceField(
                label=label, choices=choices, initial=value, required=False, widget=boxes
            )
        lines = forms.Textarea(attrs | {"rows": "7"})
        return forms.CharField(label=label, initial="\n".join(value), required=False, widget=lines)
    if choices or definition.type is bool:
        choices = choices or [("yes", "Yes"), ("no", "No")]
        return forms.ChoiceField(
            label=label, choices=choices, initial=terms.to_text(value), widget=forms.Select(attrs)
        )
    optional = type(None) in get_args(definition.type)
    box = forms.TextInput(attrs | {"inputmode": "decimal", "placeholder": "No such rule" if optional else ""})
    return forms.CharField(label=label, initial=value, required=not optional, widget=box)


def new_tariff_page(pages: RecordAdmin, request: HttpRequest) -> HttpResponse:
    step = request.POST.get("step")
    details, contents = _DetailsForm(request.POST if step else None), None
    if details.is_valid() and "back" not in request.POST:
        contents = _ContentsForm(request.POST if step == "contents" else None, details.cleaned_data["like"])
    if contents and contents.is_valid():
        try:
            with transaction.atomic():
                contents.store(tariff := details.save())
        except (Refused, ValidationError) as error:
            contents.add_error(None, ValidationError(problems_of(error)))
        else:
            messages.success(request, f"Tariff {tariff} is added. Its charges are held until it has prices.")
            may_price = request.user.has_perms(["tariffs.add_rate", "tariffs.change_rate"])
            return redirect("admin:tariffs_prices" if may_price else "admin:tariffs_tariff_change", tariff.pk)
    back = reverse("admin:tariffs_tariff_changelist")
    return pages.page(
        request,
        "tariffs/new_tariff.html",
        title="Add a tariff",
        details=details,
        contents=contents,
        back=back,
    )
