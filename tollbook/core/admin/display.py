"""Small pieces that admin pages share."""

from collections.abc import Callable
from decimal import Decimal
from io import BytesIO
from operator import attrgetter
from typing import Any

from django.contrib import admin
from django.core.files.storage import default_storage
from django.db import models
from django.http import FileResponse, Http404
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import get_valid_filename

from tollbook.core.money import dollars


def page_url(record: models.Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


def link(record: models.Model | None, text: object = None) -> str:
    if record is None:
        return ""
    return format_html(
        '<a class="tb-link" href="{}">{}</a>', page_url(record), record if text is None else text
    )


def amount_column(field: str, title: str = "", *, shown: Callable[[Decimal], str] = dollars) -> Any:
    """A `list_display` entry that writes a field as dollars, aligned on the right."""

    @admin.display(description=title or field.replace("_", " "), ordering=field)
    def column(record: models.Model) -> str:
        value = attrgetter(field)(record)
        return format_html('<span class="tb-figure">{}</span>', "—" if value is None else shown(value))

    column.__name__ = f"{field}_figure"
    column.figure = attrgetter(field)  # type: ignore[attr-defined]
    return column


def titled_column(field: str, title: str) -> Any:
    """A `list_display` entry for a field whose own name would not be clear as a heading."""

    @admin.display(description=title, ordering=field)
    def column(record: models.Model) -> Any:
        chosen = getattr(record, f"get_{field}_display", None)
        return chosen() if chosen else getattr(record, field)

    column.__name__ = field
    return column


def download(content: bytes, name: str) -> FileResponse:
    """PDFs open in the browser; anything else is saved."""
    return FileResponse(
        BytesIO(content), filename=get_valid_filename(name), as_attachment=not name.endswith(".pdf")
    )


def stored_file(path: str, name: str) -> FileResponse:
    """Never shown in the browser: it may be anyone's file."""
    if not (path and default_storage.exists(path)):
        raise Http404
    return FileResponse(
        default_storage.open(path), filename=name, as_attachment=True, content_type="application/octet-stream"
    )
