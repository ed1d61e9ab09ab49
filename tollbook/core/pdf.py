"""Turns a template into a PDF."""

from typing import Any

from django.template.loader import render_to_string


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    # WeasyPrint takes a second to import, and most commands draw nothing.
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    # The default fetcher would read local files named in the page.
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    return HTML(string=render_to_string(template, context), url_fetcher=fetcher).write_pdf()
