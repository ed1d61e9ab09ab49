"""Whether the parts that billing needs are up."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from tollbook.core.models import Job
from tollbook.invoices.models import Document
from tollbook.runs.failures import cause_of
from tollbook.runs.logs import log
from tollbook.runs.models import Heartbeat
from tollbook.usage.models import Part


def schedule_is_running() -> bool:
    since = timezone.now() - timedelta(minutes=settings.TOLLBOOK_STALLED_MINUTES)
    return Heartbeat.objects.filter(seen__gte=since).exists()


@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Open to all, so it says only which part fails. The cause goes to the log."""
    checks = {"database": _database, "storage": _storage, "schedule": schedule_is_running}
    if settings.CELERY_BROKER_URL:
        checks["broker"] = _broker
    found = {name: "ok" if _passes(name, check) else "failing" for name, check in checks.items()}
    well = "failing" not in found.values()
    return JsonResponse({"status": "ok" if well else "failing", **found}, status=200 if well else 503)


def _passes(name: str, check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception as error:
        log.warning("Health check “%s”: %s", name, cause_of(error))
        return False


def _database() -> bool:
    Job.objects.exists()
    return True


def _storage() -> bool:
    # Listing, unlike asking for a file, fails for a bucket that is not there.
    with suppress(FileNotFoundError):
        default_storage.listdir("health")
    # A folder that is not mounted looks empty.
    for rows in (Document.objects.all(), Part.objects.filter(pack=None)):
        path = rows.order_by("pk").values_list("path", flat=True).last()
        if path and not default_storage.exists(path):
            raise OSError(f"The stored file {path} is missing.")
    return True


def _broker() -> bool:
    from tollbook.runs.celery import send

    return send([])
