"""Writes every call that does not match as CSV, with both sides' records side by side."""

from pathlib import Path

from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.legs import PART
from tollbook.usage.pipeline.workspace import Workspace, literal
from tollbook.usage.queries.calls import number_cell, text_cell, time_cell


def write_calls(
    space: Workspace, path: Path, *, tolerance: int, routes: dict[tuple[int, int | None], tuple[str, str]]
) -> None:
    space.table(
        "route_names",
        {"trunk_group": "INT", "end_office": "INT", "group_name": "VARCHAR", "clli": "VARCHAR"},
        [(*key, *names) for key, names in routes.items()],
    )
    call = "day, trunk_group, end_office, originating, calling, calling_other, called, called_other"
    rows = f"""
        SELECT 'differing' AS outcome, o.*, t.*, p.length + p.longer AS their_length
            FROM (FROM pairs WHERE abs(longer) > {tolerance}) p
            JOIN (SELECT {call}, {_side("our")}, milliseconds AS our_length FROM ours) o ON o.our_id = p.ours
            JOIN (SELECT trunk_label, {_side("their")} FROM theirs) t ON t.their_id = p.theirs
        UNION ALL BY NAME SELECT 'only_ours' AS outcome, {call}, {_side("our")}, milliseconds AS our_length
            FROM only_ours
        UNION ALL BY NAME SELECT coalesce(aside, 'only_theirs') AS outcome, {call}, trunk_label, {_side("their")},
            milliseconds AS their_length FROM placed"""
    query = f"""SELECT outcome, day, {text_cell("group_name")} AS trunk_group, {text_cell("clli")} AS end_office,
            {sums.DIRECTION} AS direction, {number_cell("calling")} AS calling, {number_cell("called")} AS called,
            {_cells("our")}, {_cells("their")}, {text_cell("trunk_label")} AS their_trunk
        FROM ({rows}) c
        LEFT JOIN route_names n ON n.trunk_group = c.trunk_group AND n.end_office IS NOT DISTINCT FROM c.end_office
        LEFT JOIN ours_files our ON our.place = our_id // {PART}
        LEFT JOIN theirs_files their ON their.place = their_id // {PART}
        ORDER BY day NULLS LAST, outcome, coalesce(c.our_start, c.their_start), our_id, their_id"""
    space.rows(f"COPY ({query}) TO {literal(path)} (FORMAT csv, HEADER true, NEW_LINE '\\r\\n')")


def _side(whose: str) -> str:
    return ", ".join(f"{name} AS {whose}_{name}" for name in ("id", "start", "line", "call_id"))


def _cells(whose: str) -> str:
    cells = {
        "start": time_cell(f"c.{whose}_start"),
        "seconds": f"{whose}_length::DECIMAL(15, 0) * 0.001",
        "file": text_cell(f"{whose}.name"),
        "line": f"c.{whose}_line",
        "call_id": text_cell(f"c.{whose}_call_id"),
    }
    return ", ".join(f"{sql} AS {whose}_{name}" for name, sql in cells.items())
