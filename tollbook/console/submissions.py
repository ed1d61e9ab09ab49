"""Submits a stored form again as the person who sent it, for the approvals that the first release left waiting."""

import hashlib
import json
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.contrib.messages.storage.base import BaseStorage
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpRequest, QueryDict
from django.urls import resolve

from tollbook.accounts import second_person
from tollbook.core import actor, audit
from tollbook.core.errors import Refused
from tollbook.core.models import Change

Submission = dict[str, Any]


@dataclass(frozen=True)
class Effects:
    given_away: list[list[str]]
    changes: list[Change]
    messages: list[str]


class _Outbox(BaseStorage):
    def _get(self, *args: Any, **kwargs: Any) -> tuple[list[Any], bool]:
        return [], True


class _Repeated(HttpRequest):
    def get_host(self) -> str:
        return "localhost"  # the admin asks, for a redirect that nobody follows


def captured(request: HttpRequest) -> Submission:
    return {
        "path": request.path_info,
        "query": request.GET.urlencode(),
        "data": {name: values for name, values in request.POST.lists() if name != "csrfmiddlewaretoken"},
        "files": [_stored(field, file) for field, files in request.FILES.lists() for file in files],
    }


def digest(submission: Submission, user: Any) -> str:
    return hashlib.sha256(json.dumps([user.pk, submission], sort_keys=True).encode()).hexdigest()


def submit(submission: Submission, *, user: Any, approved_by: str) -> Effects:
    """Run the form's own view, with its own checks. Raises `Refused` if it does not go through."""
    if not (user.is_active and user.is_staff):
        raise Refused(f"{user} may no longer sign in.")
    with (
        ExitStack() as files,
        actor.acting(name=user.get_username(), signed_in=True, approved_by=approved_by, reason=""),
        second_person.listing() as given_away,
        audit.collecting() as changes,
    ):
        request = _request(submission, user, files)
        try:
            match = request.resolver_match = resolve(request.path_info)
            response = match.func(request, *match.args, **match.kwargs)
        except PermissionDenied:
            raise Refused(f"{user} may no longer do this.") from None
        except Http404:
            raise Refused("The record that this was for has been deleted.") from None
    said = list(request._messages)
    problems = [str(message) for message in said if message.level >= messages.ERROR]
    # A view that has done its work redirects or sends a file. One that has not shows its form again.
    if problems or not (response.status_code == 302 or response.streaming):
        raise Refused(*(problems or _form_errors(response) or ["The form no longer goes through."]))
    return Effects(given_away, changes, [str(message) for message in said])


def _stored(field: str, file: Any) -> dict[str, str]:
    content = hashlib.sha256()
    for chunk in file.chunks():
        content.update(chunk)
    path = f"approvals/{content.hexdigest()}"
    if not default_storage.exists(path):
        path = default_storage.save(path, file)
    return {"field": field, "name": file.name, "type": file.content_type, "path": path}


def _request(submission: Submission, user: Any, files: ExitStack) -> Any:
    request: Any = _Repeated()
    request.method, request.user, request.session = "POST", user, {}
    request.path = request.path_info = submission["path"]
    request.GET = QueryDict(submission["query"])
    for name, values in submission["data"].items():
        request.POST.setlist(name, values)
    for kept in submission["files"]:
        file = files.enter_context(default_storage.open(kept["path"]))
        request.FILES.appendlist(kept["field"], UploadedFile(file, kept["name"], kept["type"], file.size))
    request._messages = _Outbox(request)
    request._dont_enforce_csrf_checks = True  # checked when it was first sent
    return request


def _form_errors(response: Any) -> list[str]:
    context = getattr(response, "context_data", None) or {}
    lists = context["form"].errors.values() if "form" in context else context.get("errors", [])
    return [str(error) for errors in lists for error in errors]
