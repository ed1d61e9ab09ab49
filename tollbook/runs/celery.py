"""The tasks that Celery's workers and beat run."""

from tollbook.runs import schedule
from tollbook.runs.broker import app, send
from tollbook.runs.failures import DATABASE_AWAY, cause_of
from tollbook.runs.logs import log

__all__ = ["app", "perform", "send", "sweep"]


@app.task(name="tollbook.sweep")
def sweep() -> None:
    try:
        schedule.look_for_work()
        send(schedule.ready())
    except DATABASE_AWAY as error:
        log.warning("The schedule will try again: %s", cause_of(error))


@app.task(name="tollbook.perform")
def perform(kind: str, pk: int) -> None:
    try:
        schedule.perform(kind, pk)
    except DATABASE_AWAY as error:
        log.warning("The schedule will try %s %s again: %s", kind, pk, cause_of(error))
