"""An upload's life: kept, checked by a dry run, confirmed by its sender, loaded."""

import shutil
from collections.abc import Callable
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.template.defaultfilters import filesizeformat
from django.utils.text import slugify

from tollbook.accounts import second_person
from tollbook.console.intakes import SHOWN, Intake, Report, intakes
from tollbook.console.models import Upload
from tollbook.core import actor, audit, jobs
from tollbook.core.errors import Refused, problems_of
from tollbook.core.loading import NOTHING_LOADED
from tollbook.core.named import operation

State = Upload.State
_CHANGED = "The books have changed since the preview, and with them the money given away. Upload it again."


def receive(*, intake: Intake, file: Any, options: dict[str, Any], user: Any, preview: bool = True) -> Upload:
    """Without a preview, it is loaded at once. That is only for files that cannot give money away."""
    if file.size > intake.max_bytes:
        raise Refused(f"{file.name} is over the limit of {filesizeformat(intake.max_bytes)}.")
    suffix = slugify(Path(file.name).suffix)[:10] or "txt"
    upload = Upload.objects.create(
        kind=intake.kind,
        name=file.name,
        path=default_storage.save(f"uploads/{uuid4().hex}.{suffix}", file),
        size=file.size,
        options=options,
        sent_by=user,
        state=State.CHECKING if preview else State.LOADING,
    )
    _start(check if preview else load, upload, f"{'Check' if preview else 'Load'} {upload}")
    return upload


@operation("uploads.confirm")
def confirm(*, upload: Upload) -> None:
    by = actor.current()
    if by.approved_by and not upload.sent_by.has_perms(intakes()[upload.kind].permissions):
        raise Refused(f"{upload.sent_by} may no longer do this.")
    for what, amount in upload.given_away:
        second_person.require_second_person(what=what, amount=Decimal(amount))
    _move(upload, [State.READY], State.LOADING, approved_by=by.approved_by)
    _start(load, upload, f"Load {upload}")
    upload.refresh_from_db()
    if by.approved_by and upload.state == State.REFUSED:
        raise Refused(upload.report["problems"][0])


def discard(*, upload: Upload) -> None:
    _move(upload, [State.CHECKING, State.READY], State.DISCARDED)


@operation("uploads.check")
def check(*, upload_id: int) -> str:
    upload = Upload.objects.get(pk=upload_id)
    if upload.state != State.CHECKING:
        return f"{upload} was already checked."
    with second_person.listing() as given_away:
        report = _attempt(upload, lambda: _read(upload, dry_run=True))
    state = State.REFUSED if report.problems else State.READY
    _move(upload, [State.CHECKING], state, report=asdict(report), given_away=given_away)
    return report.summary


@operation("uploads.load")
def load(*, upload_id: int) -> str:
    upload = Upload.objects.get(pk=upload_id)
    if upload.state != State.LOADING:
        return f"{upload} was already loaded."
    report = _attempt(upload, lambda: _load_as_previewed(upload))
    _move(upload, [State.LOADING], State.REFUSED if report.problems else State.LOADED, report=asdict(report))
    audit.note(upload, report.summary)
    return report.summary


def _start(step: Callable[..., str], upload: Upload, label: str) -> None:
    if upload.size <= intakes()[upload.kind].quick_bytes:
        step(upload_id=upload.pk)
    else:
        Upload.objects.filter(pk=upload.pk).update(job=jobs.enqueue(step, label=label, upload_id=upload.pk))


def _load_as_previewed(upload: Upload) -> Report:
    if not upload.approved_by:
        try:
            return _read(upload, dry_run=False)
        except second_person.NeedsSecondPerson:
            raise Refused(_CHANGED) from None
    with transaction.atomic(), second_person.listing() as given_away:
        report = _read(upload, dry_run=False)
        if given_away != upload.given_away:
            raise Refused(_CHANGED)
        return report


def _attempt(upload: Upload, work: Callable[[], Report]) -> Report:
    """As its sender, even in a job, so that the second-person rule holds there too."""
    try:
        with actor.acting(name=upload.sent_by.username, signed_in=True, approved_by=upload.approved_by):
            return work()
    except (Refused, ValidationError) as error:
        problems = [problem for problem in problems_of(error) if problem != NOTHING_LOADED]
        summary = f"Nothing was loaded from {upload}."
        return Report(summary=summary, problems=problems[:SHOWN], more=len(problems[SHOWN:]))


def _read(upload: Upload, *, dry_run: bool) -> Report:
    with TemporaryDirectory() as folder:
        # The readers need a local file, and storage may be a bucket.
        path = Path(folder) / Path(upload.path).name
        with default_storage.open(upload.path) as kept, path.open("wb") as local:
            shutil.copyfileobj(kept, local)
        return intakes()[upload.kind].run(path=path, name=upload.name, dry_run=dry_run, **upload.options)


def _move(upload: Upload, sources: list[State], state: State, **values: Any) -> None:
    """One statement, so that of two clicks only one moves it."""
    if not Upload.objects.filter(pk=upload.pk, state__in=sources).update(state=state, **values):
        upload.refresh_from_db()
        raise Refused(f"{upload} is already {upload.get_state_display().lower()}.")
    if state in (State.LOADED, State.REFUSED, State.DISCARDED):
        transaction.on_commit(lambda: default_storage.delete(upload.path))
