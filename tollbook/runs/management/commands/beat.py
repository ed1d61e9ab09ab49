from argparse import SUPPRESS, ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import connection

from tollbook.core import commands
from tollbook.runs.logs import log, log_to_stderr


class Command(commands.Command):
    help = "Run the schedule: through Celery's workers, or in this process if no broker is set."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--parent", type=int, help=SUPPRESS)

    def handle(self, *, parent: int | None, **_: Any) -> None:
        log_to_stderr()
        log.info("The schedule is running, and looks for work every %s s.", settings.TOLLBOOK_SWEEP_SECONDS)
        if settings.CELERY_BROKER_URL:
            from tollbook.runs.celery import app

            connection.close()
            app.Beat(quiet=True).run()
        else:
            from tollbook.runs import embedded

            with suppress(KeyboardInterrupt):
                embedded.run_forever(parent=parent)
