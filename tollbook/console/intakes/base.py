from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.db import models

from tollbook.core.admin import ActionForm
from tollbook.sheets import Column
from tollbook.sheets.limits import MAX_SHEET_BYTES, MEGABYTE

SHOWN = 200  # changes, problems or notes on one page


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a file would do, or did."""

    summary: str
    problems: Sequence[str] = ()
    notes: Sequence[str] = ()
    counts: Sequence[tuple[str, str]] = ()  # labels and figures, as the page shows them
    records: dict[str, int] = field(default_factory=dict)  # of a call file, by what became of them
    changes: Sequence[dict[str, Any]] = ()
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    more: int = 0  # left out of those lists


class FileForm(ActionForm):
    file = forms.FileField(max_length=255)


@dataclass(frozen=True, kw_only=True)
class Intake:
    kind: str
    description: str
    model: type[models.Model]  # whose list offers the upload
    permissions: Sequence[str]
    run: Callable[..., Report]  # takes path, name, dry_run and the form's other fields
    form: type[FileForm] = FileForm
    columns: Sequence[Column] = ()
    max_bytes: int = MAX_SHEET_BYTES
    quick_bytes: int = MEGABYTE // 64  # a larger file is read by a job, outside the request

    @property
    def title(self) -> str:
        return self.kind.replace("-", " ").capitalize()
