"""The Celery app. Messages only say "look at this row", so losing or repeating one costs nothing but time."""

import os
from collections.abc import Iterable
from typing import Any

from celery import Celery, signals
from django.conf import settings
from kombu.exceptions import OperationalError

from tollbook.runs.logs import log, log_to_stderr

os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # Django's checks would load the whole console

app = Celery("tollbook")
app.conf.update(
    broker_url=settings.CELERY_BROKER_URL,
    # Celery prefers the environment's URL to broker_url, and only ours has the certificate checks.
    broker_read_url=settings.CELERY_BROKER_URL,
    broker_write_url=settings.CELERY_BROKER_URL,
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


def send(tasks: Iterable[tuple[str, int]]) -> bool:
    """Whether the broker took them. If not, a later sweep sends them."""
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            for task in tasks:
                app.send_task("tollbook.perform", task, connection=broker, retry=False, ignore_result=True)
    except OperationalError as error:
        log.warning("The broker cannot be reached: %s", error)
        return False
    return True
