import shutil

from django.db.models import Max, Min
from django.utils import timezone

from tollbook.core import audit
from tollbook.core.errors import Refused
from tollbook.usage.models import CallFile, DailyTotal, Part, Tally
from tollbook.usage.operations.common import one_at_a_time
from tollbook.usage.pipeline.intake import Intake, Outcome
from tollbook.usage.pipeline.legs import REACH
from tollbook.usage.pipeline.pools import separate
from tollbook.usage.pipeline.staging import Calls, describe
from tollbook.usage.pipeline.storing import storing
from tollbook.usage.pipeline.workspace import Workspace, workspace


def back_out(*, file: CallFile, reason: str) -> int:
    """Takes a file's calls off the books, so that the next bill corrects for them. Call it outside any transaction.

    Other files' records that were dropped as duplicates of these take their place. Returns how many did.
    """
    if not reason.strip():
        raise Refused("Give the reason for backing the file out.")
    with one_at_a_time(), workspace() as space:
        file.refresh_from_db()
        if file.backed_out:
            raise Refused(f"{file} is already backed out.")
        intake = Intake(space, without=file)
        outcomes = [_try_duplicates(intake, other) for other in _with_duplicates_of(file)]
        outcomes = [
            each for each in outcomes if each.totals or each.file.differences.filter(kept_file=file).exists()
        ]
        with storing(intake, outcomes):
            separate(space, file.batches.all())
            _remove(file, reason)
            for outcome in outcomes:
                _replace_duplicates(outcome, file)
    return sum(outcome.counts.accepted for outcome in outcomes)


def _with_duplicates_of(file: CallFile) -> list[CallFile]:
    span = file.parts.filter(kind=Part.Kind.CALLS).aggregate(first=Min("first_start"), last=Max("last_start"))
    if not span["first"]:
        return []
    parts = Part.objects.filter(
        kind=Part.Kind.DUPLICATES,
        last_start__gte=span["first"] - REACH,
        first_start__lte=span["last"] + REACH,
    )
    return list(
        CallFile.objects.filter(pk__in=parts.values("file"), backed_out=None)
        .exclude(pk=file.pk)
        .order_by("id")
    )


def _try_duplicates(intake: Intake, file: CallFile) -> Outcome:
    parts = file.parts.filter(kind=Part.Kind.DUPLICATES).order_by("id")
    calls = [copy for part in parts if (copy := _copy(intake.space, part))]
    return intake.settle_calls(file, calls, transit=True)


def _copy(space: Workspace, part: Part) -> Calls | None:
    """Storing moves a file, and the stored one must stay until the books no longer name it."""
    return describe(space, shutil.copyfile(space.fetch(part.path), space.new_path()))


def _remove(file: CallFile, reason: str) -> None:
    file.refresh_from_db(from_queryset=CallFile.objects.select_for_update())
    DailyTotal.objects.filter(batch__file=file).delete()
    file.unknown_trunks.clear()
    file.batches.update(backed_out=True)
    for rows in (file.tallies, file.suspense, file.differences):
        rows.all().delete()
    file.backed_out, file.back_out_reason = timezone.now(), reason
    file.save()
    audit.note(file, f"Backed out: {reason}")


def _replace_duplicates(outcome: Outcome, backed_out: CallFile) -> None:
    file, accepted = outcome.file, outcome.counts.accepted
    file.refresh_from_db(from_queryset=CallFile.objects.select_for_update())
    file.parts.filter(kind=Part.Kind.DUPLICATES).delete()
    file.tallies.filter(outcome=Tally.Outcome.DUPLICATE).delete()
    file.differences.all().delete()
    file.accepted += accepted
    file.duplicate -= accepted
    file.differing = outcome.sifted.differing
    if accepted:
        audit.note(file, f"Accepted {accepted:,} of its duplicates when {backed_out} was backed out.")
