"""SQLite has one writer at a time. One that may take long says what it is doing, and the others wait for it."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from tollbook.core import locks
from tollbook.core.rehearsal import is_on_a_copy

_LOCK = "long write"
_WRITES = ("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE")
_SILENT_SECONDS = 2
_PAGE_SECONDS = 15
# Not under "tollbook", whose log is silent at a terminal: there Python prints this one's warnings itself.
_log = logging.getLogger("sqlite")


@contextmanager
def long_write(what: str) -> Iterator[None]:
    """A transaction that others wait for without limit. They are told `what`: "rates.csv is being stored"."""
    with transaction.atomic():
        if connection.vendor != "sqlite" or is_on_a_copy():
            yield
            return
        # Safe inside the transaction: only the one writer keeps this lock. It shows that the notice is live.
        with locks.exclusive(_LOCK):
            _notice().write_text(what, errors="replace")
            try:
                yield
            finally:
                _notice().unlink(missing_ok=True)


def make_patient(*, connection: Any, **_: Any) -> None:
    """Receives `connection_created`."""
    if connection.vendor == "sqlite" and _execute_in_turn not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _execute_in_turn)


def busy_middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """A browser cannot be told why while it waits, so a form waits a little and is then handed back."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method == "POST" and (what := _wait(_PAGE_SECONDS)):
            if request.path.startswith("/api/"):
                cause = {"field": None, "message": "The books are busy with a long write. Try again."}
                return JsonResponse({"errors": [cause]}, status=503, headers={"Retry-After": "30"})
            # The name of the file is for staff only.
            return render(request, "console/busy.html", {"what": request.user.is_staff and what}, status=503)
        return respond(request)

    return middleware


def _execute_in_turn(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
    if context["connection"].connection.in_transaction or not sql.startswith(_WRITES) or is_on_a_copy():
        return execute(sql, params, many, context)
    while True:
        if what := _wait(_SILENT_SECONDS):
            _log.warning("Waiting, because %s and SQLite has one writer at a time.", what)
            _wait(inf)
        try:
            return execute(sql, params, many, context)
        except OperationalError as error:
            # A long write may have begun while this one stood in SQLite's own line.
            busy = getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            if many or not (busy and _under_way()):
                raise


def _wait(seconds: float) -> str:
    """What is still being written after that long. Blank as soon as nothing is."""
    deadline = time.monotonic() + seconds
    while (what := _under_way()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return what


def _under_way() -> str:
    with suppress(FileNotFoundError):
        what = _notice().read_text(errors="replace")
        with locks.exclusive(_LOCK, wait=False) as free:
            if not free:
                return what
    return ""


def _notice() -> Path:
    return settings.TOLLBOOK_HOME / "locks" / "long-write.txt"
