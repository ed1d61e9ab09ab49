"""Turns a template into a PDF."""

from typing import Any

from django.template.loader import render_to_string


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    return _lay_out(render_to_string(template, context))


def _lay_out(html: str) -> bytes:
    # WeasyPrint takes a second to import, and most commands draw nothing.
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    # The default fetcher would read local files named in the page.
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    return HTML(string=html, url_fetcher=fetcher).write_pdf()
