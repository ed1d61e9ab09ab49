"""Finds the calls that an earlier record already gave. The first record is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tollbook.usage.pipeline.staging import Calls, describe
from tollbook.usage.pipeline.workspace import Workspace, parquet

LISTED_DIFFERENCES = 1_000
COMPARED = (
    "milliseconds",
    "calling",
    "calling_other",
    "called",
    "called_other",
    "lrn",
    "jip",
    "cic",
    "query",
    "end_office",
)
# Hashes are never stored, because DuckDB may change them. Two calls are one if this and the start agree.
# A spreadsheet drops an id's leading zeros and its ".0".
_KEY = """hash(start, trunk_group, originating, lower(switch), CASE
    WHEN call_id IS NULL THEN hash(calling, calling_other, called, called_other, milliseconds)
    WHEN suffix(call_id, '.0') THEN hash(ltrim(call_id[:-3], '0'))
    WHEN prefix(call_id, '0') THEN hash(ltrim(call_id, '0')) ELSE hash(call_id) END)"""
_PART = 2**32  # a call's rank is its file's place times this, plus its row
_RANK = f"file_index::BIGINT * {_PART} + file_row_number"
_FEW_SUSPECTS = 1_500_000


@dataclass(frozen=True, kw_only=True)
class Differing:
    line: int
    values: dict[str, Any]
    kept_in: Path
    kept_line: int
    kept_values: dict[str, Any]


@dataclass(kw_only=True)
class Sifted:
    accepted: list[Calls] = field(default_factory=list)
    duplicates: list[Calls] = field(default_factory=list)
    differing: int = 0
    examples: list[Differing] = field(default_factory=list)


def sift(space: Workspace, new: Sequence[Calls], *, earlier: Sequence[Path]) -> Sifted:
    """Splits `new` into calls never seen before and duplicates, of `earlier` calls or of each other."""
    if not new:
        return Sifted()
    paths = [*earlier, *(part.path for part in new)]
    first, last = min(part.first_start for part in new), max(part.last_start for part in new)
    calls = f"{parquet(paths)} WHERE cause IS NULL AND start BETWEEN '{first}' AND '{last}'"
    if not _find_repeats(space, calls, first_new=len(earlier) * _PART):
        return Sifted(accepted=list(new))
    sifted = Sifted(examples=_examples(space, paths))
    repeats = dict(space.rows(f"SELECT rank // {_PART}, count(*) FROM repeats GROUP BY 1"))
    sifted.differing = space.rows("SELECT count(*) FROM repeats WHERE differs")[0][0]
    for place, part in enumerate(new, start=len(earlier)):
        if place not in repeats:
            sifted.accepted.append(part)
        elif repeats[place] == part.count:
            sifted.duplicates.append(part)
        else:
            _split(space, part, place, sifted)
    return sifted


def _find_repeats(space: Workspace, calls: str, *, first_new: int) -> bool:
    """Fills the table `repeats`. Most files have none, which a first look at the hashes alone shows."""
    # Sorting is quicker than grouping when nearly every key is alone, and it spills to disk as it needs.
    [(found,)] = space.rows(
        f"""CREATE OR REPLACE TABLE suspects AS
        SELECT key FROM (SELECT {_KEY} AS key FROM {calls}) QUALIFY key = lag(key) OVER (ORDER BY key)"""
    )
    if not found:
        return False
    # Where much of a large file is repeated, picking the suspects out would only cost memory.
    [(repeats,)] = space.rows(
        f"""CREATE OR REPLACE TABLE repeats AS SELECT rank, kept, differs FROM (
            SELECT rank, first_value(rank) OVER same AS kept, body <> first_value(body) OVER same AS differs
            FROM (SELECT {_KEY} AS key, start, {_RANK} AS rank, hash({", ".join(COMPARED)}) AS body FROM {calls})
            {"SEMI JOIN suspects USING (key)" if found < _FEW_SUSPECTS else ""}
            WINDOW same AS (PARTITION BY key, start ORDER BY rank)
        ) WHERE rank > kept AND rank >= {first_new} ORDER BY rank"""
    )
    return bool(repeats)


def _split(space: Workspace, part: Calls, place: int, sifted: Sifted) -> None:
    rows = f"(SELECT rank % {_PART} FROM repeats WHERE rank BETWEEN {place * _PART} AND {(place + 1) * _PART - 1})"
    source = f"{parquet([part.path])} WHERE cause IS NULL"
    accepted, _ = space.write(f"SELECT * FROM {source} AND file_row_number NOT IN {rows}")
    # A transit record with one side accepted is counted as accepted, and not as a duplicate as well.
    duplicates, _ = space.write(
        f"""WITH repeated AS MATERIALIZED (FROM {source} AND file_row_number IN {rows})
        SELECT * REPLACE (
            counted AND line NOT IN (SELECT line FROM {parquet([accepted])} SEMI JOIN repeated USING (line)) AS counted
        ) FROM repeated ORDER BY line, originating"""
    )
    sifted.accepted += filter(None, [describe(space, accepted)])
    sifted.duplicates += filter(None, [describe(space, duplicates)])


def _examples(space: Workspace, paths: list[Path]) -> list[Differing]:
    pairs = space.rows(
        f"SELECT rank, kept FROM repeats WHERE differs ORDER BY rank LIMIT {LISTED_DIFFERENCES}"
    )
    wanted: dict[int, list[str]] = {}
    for rank in {rank for pair in pairs for rank in pair}:
        wanted.setdefault(rank // _PART, []).append(str(rank % _PART))
    found = {
        place * _PART + row: (line, dict(zip(COMPARED, values, strict=True)))
        for place, rows in wanted.items()
        for row, line, *values in space.rows(
            f"SELECT file_row_number, line, {', '.join(COMPARED)} FROM {parquet([paths[place]])} "
            f"WHERE file_row_number IN ({', '.join(rows)})"
        )
    }
    return [
        Differing(
            line=found[rank][0],
            values=found[rank][1],
            kept_in=paths[kept // _PART],
            kept_line=found[kept][0],
            kept_values=found[kept][1],
        )
        for rank, kept in pairs
    ]
