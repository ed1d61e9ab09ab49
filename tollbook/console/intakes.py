"""The kinds of file that can be uploaded: every sheet, call records and bank files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from django import forms
from django.contrib.auth import get_permission_codename

from tollbook.console.approvals import summarised
from tollbook.core import loading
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
    counts: Sequence[tuple[str, str]] = ()
    changes: Sequence[dict[str, Any]] = ()
    more: int = 0  # left out of those lists


class FileForm(ActionForm):
    file = forms.FileField(max_length=255)


class _SheetForm(FileForm):
    reason = forms.CharField(
        required=False,
        max_length=500,
        help_text="Kept in the audit log. It is needed to correct a rate that a bill has used.",
    )


@dataclass(frozen=True, kw_only=True)
class Intake:
    kind: str
    description: str
    permissions: Sequence[str]
    run: Callable[..., Report]  # takes path, name, dry_run and the form's other fields
    form: type[FileForm] = FileForm
    columns: Sequence[Column] = ()
    max_bytes: int = MAX_SHEET_BYTES
    quick_bytes: int = MEGABYTE // 64  # a larger file is read by a job, outside the request

    @property
    def title(self) -> str:
        return self.kind.replace("-", " ").capitalize()


def intakes() -> dict[str, Intake]:
    return {intake.kind: intake for intake in [*map(_sheet, loading.sheets().values())]}


def allowed(user: Any) -> list[Intake]:
    return [intake for intake in intakes().values() if user.has_perms(intake.permissions)]


def _sheet(sheet: loading.Sheet) -> Intake:
    meta = sheet.model._meta
    verbs = [verb for verb in ("add", "change") if verb in meta.default_permissions] or ["add"]
    return Intake(
        kind=sheet.kind,
        description=sheet.description,
        permissions=[f"{meta.app_label}.{get_permission_codename(verb, meta)}" for verb in verbs],
        run=partial(_load_sheet, sheet.kind),
        form=_SheetForm,
        columns=sheet.columns,
    )


def _load_sheet(kind: str, *, path: Path, name: str, dry_run: bool, reason: str) -> Report:
    loaded = loading.load(kind=kind, path=path, name=name, reason=reason, dry_run=dry_run)
    return Report(
        summary=str(loaded),
        notes=loaded.notes[:SHOWN],
        changes=[summarised(change) for change in loaded.changes[:SHOWN]],
        more=len(loaded.changes[SHOWN:]) + len(loaded.notes[SHOWN:]),
    )
