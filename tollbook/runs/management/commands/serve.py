from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from tollbook.core import commands
from tollbook.runs.logs import log_to_stderr


class Command(commands.Command):
    help = "Serve the staff console. With no broker set, run the schedule too."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: loopback)"
        )
        parser.add_argument("--workers", type=int, default=2, help="web processes (default: 2)")
        parser.add_argument("--no-schedule", action="store_true", help="bill, mail and run jobs elsewhere")

    def handle(self, *, host: str, port: int, workers: int, no_schedule: bool, **_: Any) -> None:
        from tollbook.runs import server

        log_to_stderr()
        listener = server.listen(host, port)
        shown = f"[{host}]" if ":" in host else host
        self.stdout.write(f"The console is at http://{shown}:{listener.getsockname()[1]}/ (Ctrl-C stops it).")
        self.stdout.flush()
        with_schedule = not (no_schedule or settings.CELERY_BROKER_URL)
        server.serve(listener, workers=max(workers, 1), with_schedule=with_schedule)
