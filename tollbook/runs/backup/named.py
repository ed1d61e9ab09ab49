"""The stored files that the books' rows name."""

import re
from typing import Any

from tollbook.runs.backup.tables import Table, columns_of

_UPLOADS, _APPROVALS = "console_upload", "console_approval"


def named_files(tables: dict[str, Table]) -> set[str]:
    """Those that are kept for good. Every table names its file in a column called `path`."""
    return {
        path
        for name, table in tables.items()
        if name != _UPLOADS and "path" in columns_of(table)
        for path in _loose(table).exclude(path="").values_list("path", flat=True)
    }


def _loose(table: Table) -> Any:
    """A packed call file is within its pack, which is named in its turn."""
    return table._base_manager.filter(pack=None) if "pack_id" in columns_of(table) else table._base_manager


def waiting_files(tables: dict[str, Table]) -> set[str]:
    """Those that are needed only until an upload is loaded, or a second person has decided."""
    found: set[str] = set()
    if uploads := tables.get(_UPLOADS):
        unfinished = uploads._base_manager.filter(state__in=["checking", "ready", "loading"])
        found.update(unfinished.values_list("path", flat=True))
    if approvals := tables.get(_APPROVALS):
        for row in approvals._base_manager.filter(state="waiting").values_list():
            found.update(re.findall(r"approvals/[0-9a-f]{64}\w*", str(row)))
    return found
