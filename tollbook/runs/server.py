"""The web server, which keeps the embedded schedule running beside it."""

import os
import socket
import subprocess
import sys
import time
from typing import Any

from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from tollbook.core.errors import Refused
from tollbook.runs.logs import log

_RESTART_SECONDS = 5


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else error
        raise Refused(f"Cannot listen on {host} port {port}: {cause}. Choose another with --port.") from None


def serve(listener: socket.socket, *, workers: int, with_schedule: bool) -> None:
    console = _Console(
        bind=f"fd://{listener.detach()}",
        workers=workers,
        worker_class="gthread",
        threads=4,
        timeout=120,
        graceful_timeout=10,
        preload_app=True,
        loglevel="warning",
        control_socket_disable=True,
    )
    (_WithSchedule if with_schedule else Arbiter)(console).run()


class _Console(BaseApplication):
    def __init__(self, **options: Any) -> None:
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        application = get_wsgi_application()
        get_resolver().check()  # loads every page's code once, before the workers fork
        connections.close_all()
        return application


class _WithSchedule(Arbiter):
    """Treats the schedule as one more child: started again if it dies, and stopped with the rest."""

    _schedule: subprocess.Popen[bytes] | None = None
    _not_before = 0.0

    def manage_workers(self) -> None:
        super().manage_workers()
        if (self._schedule and self._schedule.poll() is None) or time.monotonic() < self._not_before:
            return
        if self._schedule:
            log.warning("The schedule stopped, and is being started again.")
        self._not_before = time.monotonic() + _RESTART_SECONDS
        command = [sys.executable, sys.argv[0], "beat", "--parent", str(os.getpid())]
        self._schedule = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def stop(self, graceful: bool = True) -> None:
        if self._schedule:
            self._schedule.terminate()
        super().stop(graceful)
