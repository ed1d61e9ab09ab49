"""The page that imports a tariff's file."""

from base64 import b64decode, b64encode
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse

from tollbook.core.admin import ActionForm, Preview, RecordAdmin, form_page, page_url
from tollbook.core.models import Change
from tollbook.tariffs.file_reading import MOST_BYTES
from tollbook.tariffs.importing import import_tariff


class _ImportForm(ActionForm):
    """A browser does not send a file twice, so the form carries it from the preview to the confirmation."""

    file = forms.FileField(required=False)
    reason = forms.CharField(
        label="Reason for the change",
        required=False,
        help_text="Needed to correct what an issued bill used. Kept in the audit log.",
    )
    name = forms.CharField(required=False, widget=forms.HiddenInput)
    content = forms.CharField(required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        data: Any = self.data.copy()  # type: ignore[attr-defined]
        if file := self.files.get("file"):
            data["name"], data["content"] = file.name, b64encode(file.read(MOST_BYTES + 1)).decode()
        self.data, self.files = data, {}  # type: ignore[assignment]
        self.fields["file"].help_text = (
            "One is chosen already. Choose another only to replace it."
            if data.get("name")
            else "A tariff's TOML file, as Export writes it."
        )

    def clean(self) -> Any:
        given = self.cleaned_data
        try:
            content = b64decode(given.get("content", ""), validate=True)
        except ValueError:
            content = b""
        if not content:
            raise forms.ValidationError("Choose a file that has a tariff in it.")
        return {
            "content": content,
            "name": given.get("name") or "The file",
            "reason": given.get("reason", ""),
        }


def import_page(pages: RecordAdmin, request: HttpRequest) -> HttpResponseBase:
    def store(**given: Any) -> HttpResponseBase:
        imported = import_tariff(**given)
        messages.success(request, str(imported))
        for warning in imported.warnings:
            messages.warning(request, warning)
        return redirect(page_url(imported.tariff))

    return form_page(
        pages,
        request,
        title="Import a tariff",
        intro="The file's terms, elements and prices are added, or correct those with the same date and scope. "
        "Nothing is deleted. To copy a tariff with its prices, export it and give the file a new code.",
        form=_ImportForm,
        preview=_preview,
        do=store,
        back=reverse("admin:tariffs_tariff_changelist"),
    )


def _preview(**given: Any) -> Preview:
    imported = import_tariff(**given)
    return Preview(
        summary=f"{given['name']}: {imported} Nothing is stored yet.",
        warnings=imported.warnings,
        headings=["Record", "Change", "Values"],
        rows=[
            [change.label, change.action, _values(change).replace("\n", ", ")] for change in imported.changes
        ],
        figures=0,
    )


def _values(change: Change) -> str:
    if change.action == Change.Action.ADDED:
        in_label = ("tariff", "element", "term", "code", "rate", "area", "direction", "traffic")
        values = ((name, new) for name, (_, new) in change.fields.items() if name not in in_label)
        return "; ".join(
            name if new == "True" else f"{name}: {new}" for name, new in values if new != "False"
        )
    return "; ".join(f"{name}: {old or '—'} → {new or '—'}" for name, (old, new) in change.fields.items())
