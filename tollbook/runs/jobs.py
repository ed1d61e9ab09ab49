"""Runs the long work that the console and the schedule queue as `core.models.Job`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from django.utils import timezone
from django.utils.module_loading import import_string

from tollbook.core import actor, audit, locks, named
from tollbook.core.errors import Refused
from tollbook.core.models import Job
from tollbook.runs.failures import DATABASE_AWAY, cause_of, pause_after
from tollbook.runs.logs import log

MAX_CRASHES = 5
MOST_DEATHS = MAX_CRASHES  # its released name
_MOST_TRIES = 50  # about a day of a disk or a bucket that fails
# A running job is offered again too: only its lock tells whether its process is still alive.
OPEN = (Job.State.WAITING, Job.State.RUNNING)


def ready() -> list[int]:
    return [job.pk for job in Job.objects.filter(state__in=OPEN).order_by("id") if _is_ready(job)]


def run(job_id: int) -> None:
    with _lock(job_id) as ours:
        job = Job.objects.filter(pk=job_id, state__in=OPEN).first()
        if not (ours and job and _is_ready(job)):
            return
        if job.state == Job.State.RUNNING and job.attempts >= MAX_CRASHES:
            _end(job, Job.State.FAILED, "Its process died each time, perhaps for lack of memory.")
            return
        finish(job)


def _lock(job_id: int) -> AbstractContextManager[bool]:
    # On SQLite every name of a lock leaves a file behind, so the names come round again.
    return locks.exclusive(f"job {job_id % 1000}", wait=False)


@contextmanager
def taking_over(waiting: Iterable[Job]) -> Iterator[list[Job]]:
    """For a job that can do others' work with its own: these, up to the first that another process has begun.

    Those that the block does not `finish` go on waiting.
    """
    with ExitStack() as held:
        ours = []
        for job in waiting:
            untried = Job.objects.filter(pk=job.pk, state=Job.State.WAITING, attempts=0)
            if not (held.enter_context(_lock(job.pk)) and untried.exists()):
                break
            ours.append(job)
        yield ours


def finish(job: Job, work: Callable[..., str] | None = None) -> None:
    """Runs a job whose lock is held, or `work` in its place."""
    job.state, job.attempts = Job.State.RUNNING, job.attempts + 1
    job.save()
    try:
        with actor.acting(name=job.requested_by):
            result = (work or _work_of(job))(**job.arguments)
    except DATABASE_AWAY:
        raise
    except Exception as error:
        may_pass = _is_storage_fault(error) and job.attempts < _MOST_TRIES
        _end(job, Job.State.WAITING if may_pass else Job.State.FAILED, cause_of(error))
    else:
        _end(job, Job.State.DONE, result)


def _work_of(job: Job) -> Callable[..., str]:
    """A program of one's own may queue a function that has no name."""
    return named.find(job.function) if job.function in named.operations() else import_string(job.function)


def try_again(job: Job) -> None:
    _settle_failure(job, "Tried again", state=Job.State.WAITING, attempts=0, finished=None)


def dismiss(job: Job) -> None:
    _settle_failure(job, "Dismissed", state=Job.State.DISMISSED)


def _settle_failure(job: Job, act: str, **values: object) -> None:
    if not Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(**values):
        raise Refused("This job has not failed.")
    audit.note(job, act)


def _is_storage_fault(error: Exception) -> bool:
    return isinstance(error, OSError) and not isinstance(error, FileNotFoundError)


def _is_ready(job: Job) -> bool:
    return job.finished is None or job.finished + pause_after(job.attempts) <= timezone.now()


def _end(job: Job, state: str, result: str) -> None:
    job.state, job.result, job.finished = state, result or "", timezone.now()
    job.save()
    say = log.info if state == Job.State.DONE else log.warning
    say("Job %s (%s) %s: %s", job.pk, job, state, result)
