"""Finds the calls that an earlier record already gave. The first is kept, or of a switch's rows the best."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from tollbook.usage.pipeline import legs
from tollbook.usage.pipeline.staging import Calls, describe
from tollbook.usage.pipeline.workspace import THREADS, Workspace, listed, parquet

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
_PART, _RANK = legs.PART, legs.RANK
# Answered, then longest, by either measure so that the tariff's term does not matter, then the first leg.
_BEST = """is_cut, merit DESC, least(milliseconds, other_milliseconds) DESC, older DESC,
    greatest(milliseconds, other_milliseconds) DESC, leads DESC, rank"""
_FEW_SUSPECTS, _SLICE = 1_500_000, 200_000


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
    # For each earlier file with calls that these rows outdo, a Parquet file of their lines and sides.
    displaced: dict[Path, Path] = field(default_factory=dict)
    taken_from: dict[Path, Path] = field(default_factory=dict)  # if split, where each accepted file is from
    differing: int = 0
    examples: list[Differing] = field(default_factory=list)


def sift(
    space: Workspace,
    new: Sequence[Calls],
    *,
    earlier: Sequence[Path],
    dropped: Sequence[Path] = (),
    from_switches: Sequence[Path] = (),
) -> Sifted:
    """Splits `new` into calls to bill and duplicates, of `earlier` calls or of each other.

    `dropped` are earlier duplicates, which can still show that two rows are one call.
    """
    if not new:
        return Sifted()
    paths = [*earlier, *(part.path for part in new)]
    if are_all_new(space, new, earlier=earlier, dropped=dropped, from_switches=from_switches):
        return Sifted(accepted=list(new))
    sifted = Sifted(examples=_examples(space, paths))
    repeats = dict(space.rows(f"SELECT rank // {_PART}, count(*) FROM repeats GROUP BY 1"))
    sifted.differing = space.rows("SELECT count(*) FROM repeats WHERE differs")[0][0]
    for place, path in enumerate(earlier):
        if place in repeats:
            sifted.displaced[path], _ = space.write(
                f"SELECT line, originating FROM {parquet([path])} WHERE file_row_number IN {_repeated(place)}"
            )

    def split(place: int, part: Calls) -> tuple[Calls | None, Calls | None]:
        if place not in repeats:
            return part, None
        return (None, part) if repeats[place] == part.count else _split(space, part, place)

    with space.one_thread_each(), ThreadPoolExecutor(THREADS) as pool:
        for part, (accepted, duplicates) in zip(new, pool.map(split, count(len(earlier)), new), strict=True):
            sifted.taken_from |= {accepted.path: part.path} if accepted else {}
            sifted.accepted += filter(None, [accepted])
            sifted.duplicates += filter(None, [duplicates])
    return sifted


def are_all_new(
    space: Workspace,
    new: Sequence[Calls],
    *,
    earlier: Sequence[Path],
    dropped: Sequence[Path],
    from_switches: Sequence[Path],
) -> bool:
    """If not, the table `repeats` says which are not."""
    paths = [*earlier, *(part.path for part in new)]
    first, last = min(part.first_start for part in new), max(part.last_start for part in new)

    def rows(files: Sequence[Path]) -> str:
        source = legs.rows_of(files, from_switches=from_switches)
        return f"(FROM {source} WHERE start BETWEEN '{first - legs.REACH}' AND '{last + legs.REACH}')"

    joined, cut = legs.join(space, rows([*paths, *dropped]), standing=len(paths))
    return not _find_repeats(space, rows(paths), first_new=len(earlier) * _PART, joined=joined, cut=cut)


def _find_repeats(space: Workspace, calls: str, *, first_new: int, joined: bool, cut: list[int]) -> bool:
    """Fills the table `repeats`. Most files have none, which a first look at the hashes alone shows."""
    # Sorting is quicker than grouping when nearly every key is alone, and it spills to disk as it needs.
    [(found,)] = space.rows(
        f"""CREATE OR REPLACE TABLE suspects AS
        SELECT key FROM (SELECT {legs.KEY} AS key FROM {calls}) QUALIFY key = lag(key) OVER (ORDER BY key)"""
    )
    if not found and not joined:
        return False
    space.rows("INSERT INTO suspects SELECT key FROM joined")
    # Where much of a large file is repeated, picking the suspects out would only cost memory.
    rows = f"""(SELECT * FROM (
            SELECT {legs.KEY} AS key, start, {_RANK} AS rank, hash({", ".join(COMPARED)}) AS body, merit, older,
                milliseconds, other_milliseconds, other_leg IS NOT NULL AS leads, hash(calling) AS caller,
                rank IN ({listed([-1, *cut])}) AS is_cut, rank + is_cut::BIGINT * {2**62} AS turn
            FROM {calls}
        ) {"SEMI JOIN suspects USING (key)" if found < _FEW_SUSPECTS else ""})"""
    space.rows("CREATE OR REPLACE TABLE repeats (rank BIGINT, kept BIGINT, differs BOOLEAN)")
    if joined or cut or space.rows(f"SELECT bool_or(merit > {legs.NO_MERIT}) FROM {calls}")[0][0]:
        queries = _keeping_the_best(space, rows, found, first_new)
    else:
        queries = [
            f"""SELECT rank, first_value(rank) OVER same AS kept, body <> first_value(body) OVER same AS differs
            FROM {rows} WINDOW same AS (PARTITION BY key, start ORDER BY rank)
            QUALIFY rank > kept AND rank >= {first_new}"""
        ]
    return bool(sum(space.rows(f"INSERT INTO repeats {query} ORDER BY rank")[0][0] for query in queries))


def _keeping_the_best(space: Workspace, rows: str, suspects: int, first_new: int) -> list[str]:
    """A query for each slice of the calls, since this window cannot spill to disk."""
    rows = f"(FROM {rows} LEFT JOIN joined USING (key))"
    slices = 1 + (suspects + space.rows("SELECT count(*) FROM joined")[0][0]) // _SLICE
    if slices > 1:
        rows = parquet([space.write(f"FROM {rows}")[0]])
    return [
        f"""SELECT rank, kept, differs AND NOT is_cut AND rank >= {first_new} AS differs FROM (
            SELECT rank, is_cut, max(rank) OVER same AS newest,
                arg_min(merit, rank) OVER same = {legs.NO_MERIT} AS in_order,
                CASE WHEN in_order THEN arg_min(rank, turn) OVER same ELSE first_value(rank) OVER same END AS kept,
                CASE WHEN in_order THEN body <> arg_min(body, turn) OVER same
                    ELSE body <> first_value(body) OVER same AND key = first_value(key) OVER same
                    AND (merit <> {legs.UNANSWERED} OR caller <> first_value(caller) OVER same) END AS differs
            FROM {rows} WHERE coalesce(root, key) % {slices} = {number}
            WINDOW same AS (
                PARTITION BY coalesce(root, key), CASE WHEN root IS NULL THEN start END ORDER BY {_BEST}
                ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
            )
        ) WHERE rank <> kept AND newest >= {first_new}"""
        for number in range(slices)
    ]


def _repeated(place: int) -> str:
    return f"(SELECT rank % {_PART} FROM repeats WHERE rank BETWEEN {place * _PART} AND {(place + 1) * _PART - 1})"


def _split(space: Workspace, part: Calls, place: int) -> tuple[Calls | None, Calls | None]:
    rows = _repeated(place)
    source = f"{parquet([part.path])} WHERE cause IS NULL"
    accepted, _ = space.write(f"SELECT * FROM {source} AND file_row_number NOT IN {rows}")
    # A transit record with one side accepted is counted as accepted, and not as a duplicate as well.
    duplicates, _ = space.write(
        f"""WITH repeated AS MATERIALIZED (FROM {source} AND file_row_number IN {rows})
        SELECT * REPLACE (
            counted AND line NOT IN (SELECT line FROM {parquet([accepted])} SEMI JOIN repeated USING (line)) AS counted
        ) FROM repeated ORDER BY line, originating"""
    )
    return describe(space, accepted), describe(space, duplicates)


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
