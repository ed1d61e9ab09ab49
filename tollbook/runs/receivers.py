from typing import Any

from django.conf import settings
from django.dispatch import receiver

from tollbook.core.jobs import job_queued
from tollbook.core.models import Job


@receiver(job_queued)
def _wake_a_worker(job: Job, **_: Any) -> None:
    if settings.CELERY_BROKER_URL:
        from tollbook.runs.celery import send

        send([("job", job.pk)])
