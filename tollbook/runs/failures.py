"""How unattended work tells a failure, and when it tries again."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from tollbook.core.errors import Refused, problems_of
from tollbook.runs.logs import log

# Nothing can be recorded while the database is away, and it is not the work's fault.
DATABASE_AWAY = (InterfaceError, OperationalError)
_QUICK_TRIES = 30


def cause_of(error: Exception) -> str:
    """A sentence for staff. Only a surprise is worth a traceback in the log."""
    if isinstance(error, Refused | ValidationError):
        return "\n".join(problems_of(error))
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, DATABASE_AWAY):
        return f"The database failed: {error}"
    log.error("Unexpected failure", exc_info=error)
    return f"{type(error).__name__}: {error}"


def pause_after(tries: int) -> timedelta:
    """One sweep, then two, then three for about half an hour, then an hour."""
    if tries > _QUICK_TRIES:
        return timedelta(hours=1)
    return timedelta(seconds=settings.TOLLBOOK_SWEEP_SECONDS * min(tries, 3))


def next_try(tries: int) -> datetime:
    return timezone.now() + pause_after(tries)
