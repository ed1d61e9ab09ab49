"""A list as a spreadsheet: its columns, and every row that its search and filters show."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from html import unescape
from typing import Any

from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import ObjectDoesNotExist
from django.http import FileResponse, HttpRequest
from django.utils import timezone
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import capfirst, slugify

from tollbook.core.admin.display import download
from tollbook.sheets import write_csv, write_xlsx

PARAMETER = "export"
KINDS = ("csv", "xlsx")
MOST_ROWS = 20_000  # it is made inside the request


def export(pages: Any, listed: Any, kind: str) -> FileResponse:
    """`listed` is the admin's list, with all its rows on one page."""
    return _download(str(capfirst(pages.opts.verbose_name_plural)), _rows(pages, listed), kind)


def if_asked(
    request: HttpRequest, title: str, headings: str, rows: Iterable[Iterable[object]]
) -> FileResponse | None:
    """For a list that is worked out, not stored. `headings` are separated by commas."""
    if (kind := request.GET.get(PARAMETER, "")) not in KINDS:
        return None
    return _download(title, [[*headings.split(", ")], *([*map(_plain, row)] for row in rows)], kind)


def _download(title: str, rows: Iterable[list[object]], kind: str) -> FileResponse:
    content = write_csv(rows) if kind == "csv" else write_xlsx(rows, title=title)
    return download(content, f"{slugify(title)}-{timezone.localdate()}.{kind}")


def _rows(pages: Any, listed: Any) -> Iterator[list[object]]:
    columns = [name for name in listed.list_display if name not in ("action_checkbox", "files")]
    yield [capfirst(str(label_for_field(name, pages.model, pages))) for name in columns]
    for record in listed.result_list:
        yield [_plain(_value(pages, record, name)) for name in columns]


def _value(pages: Any, record: Any, column: Any) -> object:
    try:
        if figure := getattr(column, "figure", None):
            return figure(record)
        field, _, value = lookup_field(column, record, pages)
    except ObjectDoesNotExist:
        return None
    if field is not None and field.flatchoices:
        return dict(field.flatchoices).get(value, value)
    return value[-1] if isinstance(value, tuple) else value  # a label comes after its tone


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return timezone.localtime(value).replace(tzinfo=None, microsecond=0)
    if isinstance(value, SafeString):
        value = " ".join(unescape(strip_tags(re.sub(r"<(br|div|li)\b", r" <\1", value))).split())
    if value is None or value == "—":
        return None
    return value if isinstance(value, Decimal | int | date) else str(value)
