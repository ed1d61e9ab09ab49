from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from tollbook.core.admin import RecordAdmin
from tollbook.core.admin.base import RecordForm
from tollbook.sheets.limits import UnreadableError
from tollbook.sheets.text import detect_separator, split_cells, split_lines
from tollbook.usage.models import ColumnMapping
from tollbook.usage.pipeline.workspace import scratch_root
from tollbook.usage.queries.trial import try_mapping
from tollbook.usage.reading.mapping import SEPARATOR_MARKS
from tollbook.usage.reading.source import sources

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 20, 100_000
_RAW_LINES, _RAW_COLUMNS = 6, 200


class MappingForm(RecordForm):
    """Its Preview button shows how the sample would be read, and saves nothing."""

    sample_file = forms.FileField(
        label="Sample file",
        required=False,
        widget=forms.FileInput(attrs={"class": "tb-input tb-file"}),
        help_text="Only its first lines are read, and none are kept.",
    )
    sample = forms.CharField(
        label="Or its first lines",
        required=False,
        strip=False,
        max_length=_SAMPLE_CHARACTERS,
        widget=forms.Textarea(attrs={"class": "tb-input tb-raw", "rows": 4, "wrap": "off"}),
    )

    def is_valid(self) -> bool:
        return super().is_valid() and "_preview" not in self.data

    def clean_sample(self) -> str:
        if not (upload := self.cleaned_data.get("sample_file")):
            return str(self.cleaned_data["sample"])
        try:
            sample = "\n".join(_head(upload)[:_SAMPLE_LINES])[:_SAMPLE_CHARACTERS]
        except UnreadableError as error:
            raise forms.ValidationError(f"{upload.name}: {error}.") from None
        # A browser forgets a chosen file, so its lines go back as text for the next try.
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data["sample"] = sample
        return sample


def _head(upload: UploadedFile) -> list[str]:
    with TemporaryDirectory(prefix="calls-", dir=scratch_root()) as folder:
        path = Path(folder, "sample")
        with path.open("wb") as file:
            file.writelines(upload.chunks())
        return sources(path, name="sample", scratch=Path(folder), score=lambda cells: sum(map(bool, cells)))[
            0
        ].head()


def _raw(lines: list[str], separator: str) -> dict[str, Any]:
    """The lines under column numbers or a ruler, from which to fill the form in."""
    if separator == ColumnMapping.Separator.FIXED:
        tens = range(10, min(max(map(len, lines)), 2000) + 10, 10)
        return {"ruled": "\n".join(["".join(f"{n:>10}" for n in tens), "····+····|" * len(tens), *lines])}
    mark = SEPARATOR_MARKS.get(separator) or detect_separator(lines)
    rows = [split_cells(line, mark)[:_RAW_COLUMNS] for line in lines]
    return {"raw_rows": rows, "raw_numbers": range(1, max(map(len, rows)) + 1)}


@admin.register(ColumnMapping)
class ColumnMappingAdmin(RecordAdmin):
    form = MappingForm
    list_display = ["name", "separator", "timezone"]
    search_fields = ["name"]
    change_form_before_template: Any = "usage/mapping_preview.html"
    change_form_after_template: Any = "usage/preview_button.html"
    fieldsets = [
        ("File", {"fields": ["name", ("separator", "skip_lines"), "sample_file", "sample"]}),
        ("Times", {"fields": [("start", "start_time"), ("answer", "end"), ("timezone", "time_format")]}),
        ("Lengths", {"fields": [("seconds", "unit"), ("duration", "talk_seconds")]}),
        ("Numbers", {"fields": [("calling", "called"), ("jip", "lrn")]}),
        (
            "Route",
            {
                "fields": [
                    ("trunk_group", "trunk_pattern"),
                    ("direction", "direction_pattern"),
                    ("originating", "terminating"),
                    ("ingress", "egress"),
                    ("end_office", "cic"),
                ]
            },
        ),
        (
            "Other",
            {
                "fields": [
                    ("call_id", "switch", "query"),
                    ("leg", "other_leg", "disposition"),
                    ("record_type", "skip_types"),
                ]
            },
        ),
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = super().get_fieldsets(request, obj)
        if obj and not self.has_change_permission(request, obj):
            fieldsets[0] = ("File", {"fields": ["name", ("separator", "skip_lines")]})
        return fieldsets

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        form = context["adminform"].form
        context["can_preview"] = "sample" in context["adminform"].fields and (
            kwargs["add"] or self.has_change_permission(request)
        )
        if form.is_bound and "_preview" in form.data:
            context |= self._preview(form)
        return super().render_change_form(request, context, *args, **kwargs)

    def _preview(self, form: Any) -> dict[str, Any]:
        lines = split_lines(form.cleaned_data.get("sample", "").rstrip("\r\n"))
        if not (filled := [line for line in lines if line.strip()]):
            return {"trouble": "Choose a sample file, or paste its first lines."}
        shown = _raw(filled[:_RAW_LINES], form.cleaned_data.get("separator", ""))
        try:
            return shown | ({} if form.errors else {"tried": try_mapping(form.instance, lines)})
        except UnreadableError as error:
            return shown | {"trouble": f"The sample cannot be read: {error}."}
