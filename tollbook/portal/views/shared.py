"""What the portal's pages have in common."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from tollbook.core.errors import Refused, problems_of

_ROWS = 50


def paged(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, _ROWS).get_page(request.GET.get("page"))


def posted(request: HttpRequest) -> tuple[Any, Any]:
    """A form's first arguments."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    do: Callable[[], HttpResponseBase],
    *,
    title: str,
    button: str,
    **context: Any,
) -> HttpResponseBase:
    try:
        if form.is_valid():
            return do()
    except (Refused, ValidationError) as error:
        form.add_error(None, ValidationError(problems_of(error)))
    return render(request, "portal/form.html", {"form": form, "title": title, "button": button, **context})
