"""Recycling and back-outs that staff ask for. Short ones are done at once, and long ones as jobs."""

from collections.abc import Callable
from typing import Any

from tollbook.core import jobs
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.usage import operations
from tollbook.usage.models import CallFile
from tollbook.usage.operations.common import one_at_a_time

QUICK_RECORDS = 200_000


def start(work: Callable[..., str], *, label: str, quick: bool, **arguments: Any) -> str:
    """A web request must not wait behind an ingest either."""
    with one_at_a_time(wait=False) as free:
        if free and quick:
            return work(**arguments)
    jobs.enqueue(work, label=label, **arguments)
    return f"“{label}” will take a while, so it is queued. Its result will be under Jobs."


@operation("calls.recycle")
def recycle() -> str:
    done = operations.recycle()
    if done.failures:
        raise Refused(*done.failures, f"The other files were recycled. {done.counts}.")
    return f"Recycled. {done.counts}." if done.counts.read else "No records are suspended."


@operation("calls.back_out")
def back_out(*, file_id: int, reason: str) -> str:
    file = CallFile.objects.get(pk=file_id)
    if file.backed_out:
        return f"{file} was already backed out."
    restored = operations.back_out(file=file, reason=reason)
    others = f" Duplicates in other files that took its calls' place: {restored:,}." if restored else ""
    return f"{file} is backed out, and the next bills correct for it.{others}"
