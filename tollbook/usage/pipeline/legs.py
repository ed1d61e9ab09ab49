"""Tells which rows are one call: by their key, and by what ties a switch's rows with different keys together."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from tollbook.usage.pipeline import copies
from tollbook.usage.pipeline.values import NULLS
from tollbook.usage.pipeline.workspace import Workspace, exactly, listed

REACH = timedelta(hours=1)  # how far apart the rows of one call may start, if they come in different files
# A row's `merit`. Rows of the default format have none, so the first of them is kept.
NO_MERIT, UNANSWERED, ANSWERED = 0, 1, 2
PART = 2**32  # a call's rank is its file's place times this, plus its row
RANK = f"place * {PART} + position"


def _blanked(name: str) -> str:
    """Earlier releases stored a database's NULL as text."""
    return f"CASE WHEN strlen({name}) > 6 THEN {name} WHEN lower({name}) NOT IN ({listed(NULLS)}) THEN {name} END"


def _number(name: str) -> str:
    """By its last ten digits, since a prefix may have been stated since the call was stored."""
    digits = rf"try_cast(regexp_extract({name}_other, '(\d{{10}})(\D.*)?$', 1) AS BIGINT)"
    return f"hash(coalesce({name}, {digits}, (hash({_blanked(f'{name}_other')}) >> 1)::BIGINT))"


_ID = _blanked("call_id")
_ROUTE = f"trunk_group, originating, lower({_blanked('switch')})"
_NUMBERS = f"{_number('calling')}, {_number('called')}"
# Hashes are never stored, because DuckDB may change them. A spreadsheet drops an id's leading zeros and its ".0".
KEY = f"""hash(start, {_ROUTE}, CASE
    WHEN {_ID} IS NULL THEN hash({_NUMBERS}, milliseconds)
    WHEN suffix(call_id, '.0') THEN hash(ltrim(call_id[:-3], '0'))
    WHEN prefix(call_id, '0') THEN hash(ltrim(call_id, '0')) ELSE hash(call_id) END)"""


def rows_of(paths: Sequence[Path], *, from_switches: Sequence[Path]) -> str:
    """Their calls, with the columns that earlier releases did not store. Those calls are `older`."""
    places = listed([-1, *(place for place, path in enumerate(paths) if path in from_switches)])
    return f"""(SELECT * REPLACE (coalesce(merit, CASE WHEN place NOT IN ({places}) THEN {NO_MERIT}
            WHEN milliseconds > 0 THEN {ANSWERED} ELSE {UNANSWERED} END) AS merit), merit IS NULL AS older
        FROM (
            SELECT *, file_index::BIGINT AS place, file_row_number AS position
            FROM read_parquet([{", ".join(map(exactly, paths))}], hive_partitioning = false, union_by_name = true)
            UNION ALL BY NAME
            SELECT NULL::TINYINT AS merit, NULL::VARCHAR AS leg, NULL::VARCHAR AS other_leg,
                NULL::BIGINT AS other_milliseconds, NULL::VARCHAR AS cut WHERE false
        ) WHERE cause IS NULL)"""


def join(space: Workspace, rows: str, *, standing: int) -> tuple[bool, list[int]]:
    """Fills the table `joined` with each key that is one call with another, and the least of them as `root`.

    Returns whether there are any, and the ranks of rows that were cut short. Files from the place `standing` on
    hold duplicates.
    """
    [(switched, named, unnamed, linked, older, unended, long_ids)] = space.rows(
        f"""SELECT bool_or(merit > {NO_MERIT}), count({_ID}), count(*) - count({_ID}),
            count(leg) + count(other_leg), bool_or(older), count(cut), bool_or({copies.HAS_LONG_ID}) FROM {rows}"""
    )
    ranked = f"""(SELECT *, {KEY} AS key, {RANK} AS rank, hash(start, {_ROUTE}, {_NUMBERS}, milliseconds) AS likeness
        FROM {rows} WHERE place < {standing})"""
    cut = list(copies.cut_rows(space, ranked)) if unended and standing > 1 else []
    pairs = [f"VALUES ({key}::UBIGINT, {whole}::UBIGINT)" for _, key, whole in cut]
    pairs += [copies.rounded_ids(ranked)] if long_ids and standing > 1 else []
    ties = [
        *(f"SELECT unnest([a, b]) AS key, hash(a, b) AS tie FROM ({each}) t(a, b)" for each in pairs),
        *([_attempts(rows), _respelled(rows)] if switched and named else []),
        *([_cut_short(rows)] if switched and named and unnamed else []),
        *([_legs(rows)] if linked else []),
        *([_measured_otherwise(rows)] if older and unnamed else []),
    ]
    space.rows("CREATE OR REPLACE TABLE ties (key UBIGINT, tie UBIGINT)")
    for query in ties:
        space.rows(
            f"""INSERT INTO ties SELECT key, tie FROM ({query})
            QUALIFY min(key) OVER (PARTITION BY tie) < max(key) OVER (PARTITION BY tie)"""
        )
    [(found,)] = space.rows("CREATE OR REPLACE TABLE joined AS SELECT DISTINCT key, key AS root FROM ties")
    spread = """UPDATE joined SET root = lowest FROM (
        SELECT key, min(lowest) AS lowest FROM (
            SELECT key, min(root) OVER (PARTITION BY tie) AS lowest FROM ties JOIN joined USING (key)
        ) GROUP BY key) tied WHERE joined.key = tied.key AND lowest < root"""
    while found and space.rows(spread)[0][0]:
        pass
    return bool(found), [rank for rank, *_ in cut]


def _overlapping(named: str, *, until_answered: bool = False) -> str:
    """Ties rows that share a `name` while each starts before the last has ended: switches use names again."""
    answered = f"max(start) FILTER (merit = {ANSWERED}) OVER before = max(start) OVER before"
    return f"""SELECT key, hash(name, max(first) OVER (PARTITION BY name ORDER BY start)) AS tie FROM (
        SELECT key, name, start, CASE WHEN max(finish) OVER before + INTERVAL 2 SECONDS >= start
            AND NOT coalesce({answered if until_answered else "false"}, false) THEN NULL ELSE start END AS first
        FROM (FROM ({named}) QUALIFY count(*) OVER (PARTITION BY name) > 1)
        WINDOW before AS (
            PARTITION BY name ORDER BY start RANGE BETWEEN UNBOUNDED PRECEDING AND INTERVAL 1 MICROSECOND PRECEDING
        ))"""


def _named(rows: str, name: str, condition: str) -> str:
    finish = "start + to_milliseconds(greatest(milliseconds, other_milliseconds))"
    return f"""SELECT {KEY} AS key, hash({_ROUTE}, {name}) AS name, start, {finish} AS finish, merit
        FROM {rows} WHERE merit > {NO_MERIT} AND {condition}"""


def _attempts(rows: str) -> str:
    """Failover: each attempt has the call's id, and starts as the last ends. What follows an answer is more talk."""
    failed = f"hash(call_id) IN (SELECT hash({_ID}) FROM {rows} WHERE merit = {UNANSWERED})"
    return _overlapping(_named(rows, "call_id", f"{_ID} IS NOT NULL AND {failed}"), until_answered=True)


def _legs(rows: str) -> str:
    """One row names another, by its channel or by its id."""
    is_named = f"call_id IS NOT NULL AND hash(call_id) IN (SELECT hash(other_leg) FROM {rows})"
    sides = [("leg", "leg IS NOT NULL"), ("other_leg", "other_leg IS NOT NULL"), ("call_id", is_named)]
    return _overlapping(" UNION ALL ".join(_named(rows, *side) for side in sides))


def _alike(rows: str, *, tie: str, among: str, wanted: str) -> str:
    tie = f"hash(start, {_ROUTE}, {_NUMBERS}, {tie})"
    return f"""SELECT {KEY} AS key, {tie} AS tie, {_ID} AS id FROM {rows}
        WHERE {among} AND {tie} IN (SELECT {tie} FROM {rows} WHERE {among} AND {wanted})"""


def _cut_short(rows: str) -> str:
    """A row that lost its id is a copy of one row that has an id, however many are otherwise the same."""
    among = f"merit > {NO_MERIT} AND ({_ID} IS NOT NULL OR leg IS NOT NULL OR older)"
    alike = _alike(rows, tie="milliseconds", among=among, wanted=f"{_ID} IS NULL")
    return f"{alike} QUALIFY id IS NULL OR id = min(id) OVER (PARTITION BY tie)"


def _respelled(rows: str) -> str:
    """A spreadsheet takes Asterisk's 1772460000.10 for a number, and saves 1772460000.1."""
    among = f"merit > {NO_MERIT} AND call_id LIKE '__________.%'"
    return _alike(rows, tie="milliseconds, rtrim(call_id, '0')", among=among, wanted="suffix(call_id, '0')")


def _measured_otherwise(rows: str) -> str:
    """The first release stored one length, which a changed term leaves as it was."""
    length = "CASE WHEN other_milliseconds IS NULL THEN milliseconds ELSE other_milliseconds END"
    among = f"{_ID} IS NULL AND (older OR other_milliseconds IS NOT NULL)"
    return _alike(rows, tie=f"{length}, 'other'", among=among, wanted="older")
