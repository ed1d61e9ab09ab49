"""Makes the views `ours` and `theirs`, with the same names for what pairing needs.

`id` names a call within its side, `moment` is its start in milliseconds since 1970, and `numbers` is a hash of both.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from tollbook.invoices.models import RatedPeriod
from tollbook.usage.pipeline.legs import PART
from tollbook.usage.pipeline.workspace import Workspace, literal, parquet
from tollbook.usage.queries.calls import parts_of

# Those that every release has stored.
_COLUMNS = {
    "line": "BIGINT",
    "account": "INT",
    "trunk_group": "INT",
    "end_office": "INT",
    "originating": "BOOLEAN",
    "toll_free": "BOOLEAN",
    "far_end": "TINYINT",
    "query": "TINYINT",
    "calling": "BIGINT",
    "calling_other": "VARCHAR",
    "called": "BIGINT",
    "called_other": "VARCHAR",
    "lrn": "BIGINT",
    "jip": "INT",
    "start": "TIMESTAMP",
    "day": "DATE",
    "milliseconds": "BIGINT",
    "call_id": "VARCHAR",
    "cause": "VARCHAR",
}
_THEIRS_ALONE = {"other_milliseconds": "BIGINT", "trunk_label": "VARCHAR"}


def add_ours(space: Workspace, period: RatedPeriod | None) -> None:
    """The calls that the bill rated, whatever has been taken in or backed out since."""
    parts: dict[str, tuple[str, date]] = {}
    for selection in period.selections() if period else []:
        parts |= {path: (name, min(selection.days)) for path, name in parts_of(selection)}
    condition = "true"
    if period and parts:
        condition = f"account = {period.account_id:d} AND day BETWEEN '{period.start}' AND '{period.end}'"
    if period and period.first_days:
        firsts = ", ".join(f"DATE '{first}'" for _, first in parts.values())
        condition += f" AND day >= [{firsts}][file_index::INT + 1]" if firsts else ""
    files = [(space.fetch(path), name) for path, (name, _) in parts.items()]
    _add(space, "ours", files, _COLUMNS, condition)


def add_theirs(space: Workspace, parts: dict[Path, str]) -> None:
    _add(space, "theirs", list(parts.items()), _COLUMNS | _THEIRS_ALONE, "true")


def _add(
    space: Workspace, side: str, files: Sequence[tuple[Path, str]], columns: dict[str, str], condition: str
) -> None:
    names = [(place, name) for place, (_, name) in enumerate(files)]
    space.table(f"{side}_files", {"place": "BIGINT", "name": "VARCHAR"}, names)
    blanks = ", ".join(f"NULL::{kind} AS {name}" for name, kind in columns.items())
    source = f"(SELECT {blanks}, 0 AS file_index, 0 AS file_row_number WHERE false)"
    space.rows(
        f"""CREATE VIEW {side} AS
        SELECT file_index::BIGINT * {PART} + file_row_number AS id, epoch_ms(start) AS moment,
            hash({_number("calling")}, {_number("called")}) AS numbers, {", ".join(columns)}
        FROM {parquet(path for path, _ in files) if files else source} WHERE cause IS NULL AND {condition}"""
    )


def _number(name: str) -> str:
    """Blank, `anonymous` and `restricted` are all no number."""
    digits = f"try_cast(regexp_replace({name}_other, {literal('[^0-9]')}, '', 'g') AS BIGINT)"
    return f"CASE WHEN {name}_other IS NULL THEN {name} ELSE nullif({digits}, 0) END"
