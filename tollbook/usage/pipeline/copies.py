"""Pairs a row that was damaged on its way here, by a copy cut short or by a spreadsheet, with its whole copy."""

import json
from collections.abc import Iterator
from typing import Any

from tollbook.accounts.models import TrunkGroup
from tollbook.sheets.text import split_cells
from tollbook.usage.pipeline.query import case
from tollbook.usage.pipeline.workspace import Workspace
from tollbook.usage.reading.layout import Layout

_Row = dict[str, Any]
_COUNTS = ("seconds", "duration", "talk_seconds", "egress_duration")
# What is compared of two rows, and the cells that each can come from.
_FACTS = {
    "call_id": ("call_id",),
    "switch": ("switch",),
    "trunk_group": ("trunk_group", "ingress", "egress"),
    "calling": ("calling",),
    "called": ("called",),
    "milliseconds": (*_COUNTS, "answer", "end", "disposition"),
    "lrn": ("lrn", "called"),
    "jip": ("jip",),
    "cic": ("cic",),
    "query": ("query", "called"),
    "end_office": ("end_office", "trunk_group", "calling", "called", "lrn", "jip"),
}
_NUMERIC = r"regexp_full_match(call_id, '\d+(\.\d+)?')"
_KEPT_DIGITS = 15  # by a spreadsheet
_DIGITS = "strlen(trim(replace(call_id, '.', ''), '0'))"
HAS_LONG_ID = case((f"strlen(call_id) <= {_KEPT_DIGITS}", "false"), (_NUMERIC, f"{_DIGITS} > {_KEPT_DIGITS}"))


def cells_in_doubt(line: str, layout: Layout) -> dict[str, list[str]]:
    """Of a line with no ending: the cells that it ends in, which may be cut, and those that it does not reach."""
    if layout.spans:
        reached = {name: layout.spans[cell.index] for name, cell in layout.cells.items()}
        end = len(line)
    else:
        reached = {name: (cell.index, cell.index + 2) for name, cell in layout.cells.items()}
        end = len(split_cells(line, layout.shape.separator))
    return {
        "last": [name for name, (first, last) in reached.items() if first < end < last],
        "lost": [name for name, (first, _) in reached.items() if end <= first],
    }


def cut_rows(space: Workspace, rows: str) -> Iterator[tuple[int, int, int]]:
    """The rank and key of each row that is only the beginning of another file's, and the key of that one."""
    names = ["rank", "key", "place", "start", "originating", "cut", *_FACTS]
    numbers = {name: f"coalesce({name}::VARCHAR, {name}_other)" for name in ("calling", "called")}
    moments: dict[tuple[Any, ...], list[_Row]] = {}
    for values in space.rows(
        f"""SELECT {", ".join(numbers.get(name, name) for name in names)} FROM {rows}
        WHERE start IN (SELECT start FROM {rows} WHERE cut IS NOT NULL) ORDER BY rank"""
    ):
        row = dict(zip(names, values, strict=True))
        moments.setdefault((row["start"], row["originating"]), []).append(row)
    for together in moments.values():
        for row in together:
            if row["cut"] and (whole := _whole_copy(row, together)):
                yield row["rank"], row["key"], whole["key"]


def _whole_copy(row: _Row, together: list[_Row]) -> _Row | None:
    # What its own file has on another line is another call.
    others = {each["key"] for each in together if each["place"] == row["place"]} - {row["key"]}
    fuller = []
    for other in together:
        if other["place"] == row["place"] or other["key"] in others:
            continue
        differing = [name for name in _FACTS if row[name] != other[name]]
        if not differing and not other["cut"]:
            return None  # It was whole after all.
        if differing and _begins(row, other, differing) and not _begins(other, row, differing):
            fuller.append(other)
    return min(fuller, key=lambda other: (other["key"] != row["key"], bool(other["cut"])), default=None)


def _begins(row: _Row, other: _Row, differing: list[str]) -> bool:
    return bool(row["cut"]) and all(
        _is_cut(name, row[name], other[name], **json.loads(row["cut"])) for name in differing
    )


def _is_cut(fact: str, value: Any, whole: Any, *, last: list[str], lost: list[str]) -> bool:
    if set(lost) & set(_FACTS[fact]):
        return True
    if not set(last) & set(_FACTS[fact]):
        return False
    if value is None or whole is None:
        return value is None
    match fact:
        case "call_id" | "switch":
            return bool(whole.startswith(value))
        case "calling" | "called":
            return any(
                f"{dialed}{whole.lstrip('+')}".startswith(value.lstrip("+")) for dialed in ("", "1", "11")
            )
        case "trunk_group":
            names = dict(TrunkGroup.objects.filter(pk__in=[value, whole]).values_list("id", "name"))
            return names.get(whole, "").lower().startswith(names.get(value, "?").lower())
        case "milliseconds":
            return bool(value < whole) and (
                not set(last) & set(_COUNTS) or str(whole).startswith(str(value).rstrip("0"))
            )
        case "lrn" | "jip" | "cic":
            return str(whole).startswith(str(value)) or value == 0
    return (fact == "query" and "called" in last) or (fact == "end_office" and fact not in last)


def rounded_ids(rows: str) -> str:
    """The keys of rows whose ids a spreadsheet left with 15 digits, each with that of one row that has them all."""
    numeric = f"""SELECT key, place, likeness, try_cast(call_id AS DOUBLE) AS id, {_DIGITS} AS digits
        FROM {rows} WHERE {_NUMERIC}"""
    return f"""WITH ids AS MATERIALIZED ({numeric})
        SELECT short.key, min(long.key) AS whole FROM ids short JOIN ids long USING (likeness)
        WHERE short.digits <= {_KEPT_DIGITS} AND long.digits > {_KEPT_DIGITS} AND short.place <> long.place
            AND abs(short.id - long.id) <= 1.2 * pow(10, floor(log10(greatest(long.id, 1))) - {_KEPT_DIGITS - 1})
            AND NOT EXISTS (FROM ids own WHERE own.place = short.place AND own.key = long.key)
            AND NOT EXISTS (FROM ids own WHERE own.place = long.place AND own.key = short.key)
        GROUP BY short.key"""
