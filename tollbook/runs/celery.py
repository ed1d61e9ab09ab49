"""The Celery app. Messages only say "look at this row", so losing or repeating one costs nothing but time."""

import os
from collections.abc import Iterable
from typing import Any

from celery import Celery, signals
from django.conf import settings
from kombu.exceptions import OperationalError

from tollbook.runs import schedule
from tollbook.runs.failures import DATABASE_AWAY, cause_of
from tollbook.runs.logs import log, log_to_stderr

os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # Django's checks would load the whole console

app = Celery("tollbook")
app.conf.update(
    broker_url=settings.CELERY_BROKER_URL,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_transport_options={"socket_connect_timeout": 5, "socket_timeout": 30, "socket_keepalive": True},
    task_default_queue="tollbook",
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_prefetch_multiplier=1,
    worker_max_memory_per_child=600_000,  # kilobytes
    worker_proc_alive_timeout=60,
    beat_scheduler="celery.beat:Scheduler",  # keeps no file: what is due is read from the books
    beat_schedule={
        "sweep": {
            "task": "tollbook.sweep",
            "schedule": settings.TOLLBOOK_SWEEP_SECONDS,
            # Sweeps queue behind the work they found and lapse there, so a backlog is sent only once.
            "options": {"expires": 2 * settings.TOLLBOOK_SWEEP_SECONDS},
        }
    },
)


@signals.setup_logging.connect
def _use_our_log(**_: Any) -> None:
    log_to_stderr()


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


def send(tasks: Iterable[schedule.Task]) -> bool:
    """Whether the broker took them. If not, a later sweep sends them."""
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            for task in tasks:
                perform.apply_async(task, connection=broker, retry=False)  # type: ignore[call-arg]
    except OperationalError as error:
        log.warning("The broker cannot be reached: %s", error)
        return False
    return True
