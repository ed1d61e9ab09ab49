"""Turns a template into a PDF."""

import re
from base64 import b64encode
from collections.abc import Callable
from html import unescape
from typing import Any

from django.template.loader import render_to_string
from django.utils.html import format_html

Finisher = Callable[[Any, Any], None]  # takes WeasyPrint's document and its PDF, before that is written

_ATTACHMENT = re.compile(r'<link rel="attachment" title="([^"]*)" href="(data:[^"]*)">')


def render_pdf(template: str, context: dict[str, Any], *, finisher: Finisher | None = None) -> bytes:
    return _lay_out(render_to_string(template, context), finisher)


def attachment(content: bytes, *, name: str, media_type: str) -> str:
    """An element for a template's <head> that embeds a file in the PDF."""
    link = '<link rel="attachment" title="{}" href="data:{};base64,{}">'
    return format_html(link, name, media_type, b64encode(content).decode())


def _lay_out(html: str, finisher: Finisher | None) -> bytes:
    # WeasyPrint takes a second to import, and most commands draw nothing.
    from weasyprint import HTML, Attachment
    from weasyprint.urls import URLFetcher

    # The default fetcher would read local files named in the page.
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    # Attachments go around the HTML parser, which is slow on megabytes.
    document = HTML(string=_ATTACHMENT.sub("", html), url_fetcher=fetcher).render()
    document.metadata.attachments += [
        Attachment(url=url, url_fetcher=fetcher, description=unescape(name))
        for name, url in _ATTACHMENT.findall(html)
    ]
    for attached in document.metadata.attachments:
        attached.name = attached.description  # a data URL has no file name
    return document.write_pdf(finisher=finisher)
