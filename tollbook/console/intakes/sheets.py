from functools import partial
from pathlib import Path

from django import forms
from django.contrib.auth import get_permission_codename

from tollbook.console.approvals import summarized
from tollbook.console.intakes.base import SHOWN, FileForm, Intake, Report
from tollbook.core import loading


class _SheetForm(FileForm):
    reason = forms.CharField(
        required=False,
        max_length=500,
        help_text="Kept in the audit log. It says that a change to what bills have used is meant.",
    )


def of_sheet(sheet: loading.Sheet) -> Intake:
    meta = sheet.model._meta
    return Intake(
        kind=sheet.kind,
        description=sheet.description,
        model=sheet.model,
        permissions=[f"{meta.app_label}.{get_permission_codename(verb, meta)}" for verb in ("add", "change")],
        run=partial(_load_sheet, sheet.kind),
        form=_SheetForm,
        columns=sheet.columns,
    )


def _load_sheet(kind: str, *, path: Path, name: str, dry_run: bool, reason: str) -> Report:
    loaded = loading.load(kind=kind, path=path, name=name, reason=reason, dry_run=dry_run)
    return Report(
        summary=str(loaded),
        notes=loaded.notes[:SHOWN],
        changes=[summarized(change) for change in loaded.changes[:SHOWN]],
        more=len(loaded.changes[SHOWN:]) + len(loaded.notes[SHOWN:]),
    )
