"""Bases for every admin page, and the audit log's own."""

from tollbook.core.admin import audit_log  # noqa: F401
from tollbook.core.admin.actions import ActionForm, Preview, action, form_page, record_action
from tollbook.core.admin.base import BaseAdmin, ReadOnlyAdmin, RecordAdmin
from tollbook.core.admin.display import amount_column, download, link, page_url, stored_file, titled_column
from tollbook.core.admin.widgets import autocomplete

__all__ = [
    "ActionForm", "BaseAdmin", "Preview", "ReadOnlyAdmin", "RecordAdmin",
    "action", "amount_column", "autocomplete", "download", "form_page", "link", "page_url", "record_action",
    "stored_file", "titled_column",
]  # fmt: skip
