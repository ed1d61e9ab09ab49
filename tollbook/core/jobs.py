"""Hands long work from a web request to whatever runs the schedule."""

from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.dispatch import Signal

from tollbook.core import actor
from tollbook.core.models import Job

# Sent with `job` once it is committed. The row is the queue; this only saves waiting for the next sweep.
job_queued = Signal()


def enqueue(function: Callable[..., str], *, label: str, **arguments: Any) -> Job:
    """Queue a named operation. It takes JSON values, may run twice, and returns a sentence for staff."""
    job = Job.objects.create(
        label=label[:300],
        function=getattr(function, "operation_name", f"{function.__module__}.{function.__name__}"),
        arguments=arguments,
        requested_by=actor.current().name,
    )
    transaction.on_commit(lambda: job_queued.send(Job, job=job), robust=True)
    return job
