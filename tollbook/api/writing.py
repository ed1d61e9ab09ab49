"""Runs a write as its token's user: once for each `Idempotency-Key`, and with the second-person rule."""

import json
from collections.abc import Callable
from contextlib import nullcontext
from hashlib import file_digest, sha256
from typing import Any

from django.db import transaction
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from tollbook.api.errors import KeyReused
from tollbook.api.models import Answer
from tollbook.api.serializers import ApprovalSerializer
from tollbook.console.approvals import ask_for
from tollbook.core import actor, locks
from tollbook.core.second_person import NeedsSecondPerson

_HEADER = "Idempotency-Key"
_LOCKS = 256  # on SQLite each leaves a file, so keys share them


def write(request: Request, work: Callable[[], Response], *, atomic: bool = True) -> Response:
    """The answer is stored in the write's own transaction. Work that cannot be in one must be harmless twice."""
    key = request.headers.get(_HEADER, "")
    if len(key) > 255 or not key.isprintable():
        raise ValidationError({_HEADER: "It has at most 255 printable characters."})
    mine: dict[str, Any] = {"user": request.user, "key": key}
    digest = _digest(request) if key else ""
    turn = (
        locks.exclusive(f"key {int(sha256(key.encode()).hexdigest(), 16) % _LOCKS}") if key else nullcontext()
    )
    with turn, actor.acting(name=request.user.get_username(), signed_in=True):
        if key and (earlier := Answer.objects.filter(**mine).first()):
            if earlier.request != digest:
                raise KeyReused
            return Response(earlier.body, earlier.status, headers={"Idempotent-Replayed": "true"})
        with transaction.atomic() if atomic else nullcontext():
            response = _attempt(request, work, atomic=atomic)
            if key:
                Answer.objects.create(**mine, request=digest, status=response.status_code, body=response.data)
        return response


def _attempt(request: Request, work: Callable[[], Response], *, atomic: bool) -> Response:
    try:
        with transaction.atomic() if atomic else nullcontext():
            return work()
    except NeedsSecondPerson as stop:
        return Response(ApprovalSerializer(ask_for(stop.request, user=request.user)).data, 202)


def _digest(request: Request) -> str:
    def of_file(file: Any) -> str:
        content = file_digest(file.file, "sha256").hexdigest()
        file.seek(0)
        return f"{file.name} {content}"

    body = request.data.dict() if hasattr(request.data, "dict") else request.data
    return sha256(json.dumps([request.path, body], sort_keys=True, default=of_file).encode()).hexdigest()
