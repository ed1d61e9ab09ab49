"""Every error is `{"errors": [{"field", "message"}]}`. A rule about the whole request has no field."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions
from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import serializers
from rest_framework.exceptions import APIException
from rest_framework.response import Response
from rest_framework.views import exception_handler

from tollbook.core.errors import Refused

_WHOLE = (exceptions.NON_FIELD_ERRORS, "non_field_errors", "detail")
_NAMES = {"account": "ban"}  # where the API's name is not the model's


class KeyReused(APIException):
    status_code = 422
    default_detail = {"Idempotency-Key": "This key was used for a different request."}


def handle(error: Exception, context: Any) -> Response | None:
    if isinstance(error, Refused):
        error = serializers.ValidationError(list(error.problems))
    elif isinstance(error, exceptions.ValidationError):
        error = serializers.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, exceptions.SuspiciousOperation):
        error = serializers.ValidationError(["The request is too large."])
    elif isinstance(error, Http404):
        error = Http404("There is no such record.")
    if response := exception_handler(error, context):
        response.data = {"errors": list(_flattened(response.data, None))}
    return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    """Django would redirect an address that lacks its last slash, and a client would turn the POST into a GET."""
    cause = {"field": None, "message": "There is no such address. Each ends in a slash; see /api/v1/docs/."}
    return JsonResponse({"errors": [cause]}, status=404)


def _flattened(detail: Any, field: str | None) -> Iterator[dict[str, str | None]]:
    if isinstance(detail, dict):
        for name, each in detail.items():
            yield from _flattened(each, field or (None if name in _WHOLE else _NAMES.get(name, name)))
    elif isinstance(detail, list):
        for each in detail:
            yield from _flattened(each, field)
    else:
        # A request can hold halves of characters, which cannot be sent back.
        yield {"field": field and _whole(field), "message": _whole(str(detail))}


def _whole(text: str) -> str:
    return text.encode(errors="replace").decode()
