from django.db import transaction

from tollbook.core import audit
from tollbook.core.errors import Refused
from tollbook.usage.models import CallFile, FileLabel
from tollbook.usage.queries.missing import missing_calls


@transaction.atomic
def give_up_missing(*, file: CallFile, reason: str) -> None:
    """Stops waiting for what this file lacks, and for the files that are missing just before it."""
    if not reason.strip():
        raise Refused("Give the reason why bills should no longer wait for these calls.")
    for missing in missing_calls():
        if missing.file_id == file.pk:
            FileLabel.objects.filter(pk=missing.label_id).update(excuse=reason)
            audit.note(file, f"{missing} No longer awaited: {reason}")
