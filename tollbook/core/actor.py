"""Who is making the current change, and why. The audit log and the second-person rule read it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from django.http import HttpRequest, HttpResponse


@dataclass(frozen=True)
class Actor:
    name: str = "system"
    reason: str = ""
    signed_in: bool = False  # a member of staff in the console, not a command or the schedule
    approved_by: str = ""


_current: ContextVar[Actor | None] = ContextVar("actor", default=None)


def current() -> Actor:
    return _current.get() or Actor()


@contextmanager
def acting(**changes: Any) -> Iterator[None]:
    token = _current.set(replace(current(), **changes))
    try:
        yield
    finally:
        _current.reset(token)


def actor_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        with acting(name=request.user.get_username(), signed_in=True):
            return get_response(request)

    return middleware
