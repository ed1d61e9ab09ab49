import os
import sys
import warnings
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.runs.logs import log, log_to_stderr


class Command(commands.Command):
    help = "Run a Celery worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--concurrency", type=int, default=2, help="tasks at once (default: 2)")

    def handle(self, *, concurrency: int, **_: Any) -> None:
        if not settings.CELERY_BROKER_URL:
            raise Refused(
                "A worker needs CELERY_BROKER_URL, such as redis://localhost:6379/0. "
                "Without Redis, `tollbook serve` or `tollbook cron` does the work."
            )
        from tollbook.runs.celery import app

        log_to_stderr()
        log.info("The worker is starting, for %s at once.", concurrency)
        if os.geteuid() == 0:
            log.warning("The worker runs as root. Give it a user of its own.")
            warnings.filterwarnings("ignore", "You're running the worker")  # it names an option we lack
        connection.close()
        worker = app.Worker(
            hostname=f"tollbook-{os.getpid()}@{os.uname().nodename}",
            concurrency=max(concurrency, 1),
            quiet=True,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
        sys.exit(worker.exitcode)
