"""Adds up Parquet files into the few rows that the database keeps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from tollbook.tariffs.models import Direction, Traffic
from tollbook.usage.models import FarEnd
from tollbook.usage.pipeline.calls import SKIPPED
from tollbook.usage.pipeline.workspace import Workspace, listed, parquet

# Calls store these as numbers, counting from 1.
FAR_ENDS = (FarEnd.INTRASTATE, FarEnd.INTERSTATE, FarEnd.UNKNOWN)
QUERIES = ("none", "basic", "pots", "handling")
DIRECTION = f"CASE WHEN originating THEN '{Direction.ORIGINATING}' ELSE '{Direction.TERMINATING}' END"
TRAFFIC = f"CASE WHEN toll_free THEN '{Traffic.TOLL_FREE}' ELSE '{Traffic.OTHER}' END"
FAR_END = f"[{listed(FAR_ENDS)}][far_end]"

OTHER_SUBJECTS = "(others)"
_MOST_GROUPS, _MOST_DAYS = 200, 400


class Total(NamedTuple):
    """The columns of a daily total."""

    account_id: int
    trunk_group_id: int
    end_office_id: int | None
    day: date
    direction: str
    traffic: str
    far_end: str
    calls: int
    milliseconds: int
    basic_queries: int
    pots_queries: int
    handling_queries: int


class Span(NamedTuple):
    """Some of one account's calls."""

    account_id: int
    first_day: date
    last_day: date
    milliseconds: int


@dataclass(frozen=True)
class Day:
    day: date | None
    calls: int
    milliseconds: int


@dataclass(frozen=True, kw_only=True)
class Group:
    """Suspended records with one cause and subject."""

    cause: str
    subject: str
    records: int
    first_line: int
    days: list[Day]

    @property
    def milliseconds(self) -> int:
        return sum(day.milliseconds for day in self.days)


def totals(space: Workspace, paths: Sequence[Path]) -> list[Total]:
    if not paths:
        return []
    return list(map(Total._make, space.rows(totals_query(parquet(paths)))))


def totals_query(calls: str, *, first: str = "") -> str:
    """`first` is one more figure to put before each total, with its comma."""
    return f"""SELECT {first} account, trunk_group, end_office, day, {DIRECTION}, {TRAFFIC}, {FAR_END},
            count(*), sum(milliseconds), count_if(query > 1), count_if(query = 3), count_if(query = 4)
        FROM {calls} WHERE cause IS NULL
        GROUP BY account, trunk_group, end_office, day, originating, toll_free, far_end ORDER BY ALL"""


def spans(totals: Sequence[Total]) -> list[Span]:
    days: Counter[tuple[int, date]] = Counter()
    for total in totals:
        days[total.account_id, total.day] += total.milliseconds
    return [Span(account, day, day, length) for (account, day), length in days.items()]


def shares(space: Workspace, paths: Sequence[Path]) -> dict[Path, tuple[list[Total], list[Span]]]:
    """The totals of all the files together, each under the first that has calls in it; and each file's spans."""
    found: dict[Path, tuple[list[Total], list[Span]]] = {path: ([], []) for path in paths}
    for place, *total in space.rows(totals_query(parquet(paths), first="min(file_index),")):
        found[paths[place]][0].append(Total._make(total))
    for place, *span in space.rows(
        f"""SELECT file_index, account, min(day), max(day), sum(milliseconds) FROM {parquet(paths)}
        WHERE cause IS NULL GROUP BY file_index, account ORDER BY ALL"""
    ):
        found[paths[place]][1].append(Span._make(span))
    return found


def records(space: Workspace, paths: Sequence[Path]) -> int:
    """How many records these calls count as, where a record may have two."""
    return sum(
        space.rows(f"SELECT count(DISTINCT line) FROM {parquet([path])} WHERE cause IS NULL AND counted")[0][
            0
        ]
        for path in paths
    )


def days(space: Workspace, paths: Sequence[Path], *, skipped: bool = False) -> list[Day]:
    if not paths:
        return []
    which = f"cause = '{SKIPPED}'" if skipped else "cause IS NULL"
    query = f"SELECT day, count(*), coalesce(sum(milliseconds), 0) FROM {parquet(paths)} WHERE {which} GROUP BY day"
    return [Day(*row) for row in space.rows(query)]


def group_suspended(space: Workspace, paths: Sequence[Path]) -> tuple[list[Group], list[Path]]:
    """The groups, and the same records with `number`, their group's place from 1.

    However bad a file is, it has few groups and days: rare subjects share a group, and stray days have no date.
    """
    if not paths:
        return [], []
    source = parquet(paths)
    space.rows(
        f"""CREATE OR REPLACE TABLE subjects AS SELECT cause, subject FROM {source} GROUP BY cause, subject
            ORDER BY subject = '' DESC, count(*) DESC, cause, subject LIMIT {_MOST_GROUPS};
        CREATE OR REPLACE TABLE common_days AS SELECT day FROM {source} GROUP BY day
            ORDER BY count(*) DESC, day LIMIT {_MOST_DAYS}"""
    )

    def named(rows: str) -> str:
        return f"""SELECT r.*, coalesce(s.subject, '{OTHER_SUBJECTS}') AS name
            FROM {rows} r LEFT JOIN subjects s USING (cause, subject)"""

    groups: dict[tuple[str, str], list[tuple[Any, ...]]] = {}
    for cause, name, *figures in space.rows(
        f"""SELECT cause, name, d.day, sum(calls), sum(milliseconds), count(*), min(line)
        FROM ({named(source)}) LEFT JOIN common_days d USING (day) GROUP BY ALL ORDER BY ALL"""
    ):
        groups.setdefault((cause, name), []).append(tuple(figures))
    columns = {"cause": "VARCHAR", "name": "VARCHAR", "number": "INTEGER"}
    space.table("numbers", columns, [(*key, number) for number, key in enumerate(groups, start=1)])
    numbered = [
        space.write(
            f"""SELECT number, line, cause, subject, text
            FROM ({named(parquet([path]))}) JOIN numbers USING (cause, name) ORDER BY line"""
        )[0]
        for path in paths
    ]
    return [
        Group(
            cause=cause,
            subject=name,
            records=sum(row[3] for row in rows),
            first_line=min(row[4] for row in rows),
            days=[Day(*row[:3]) for row in rows],
        )
        for (cause, name), rows in groups.items()
    ], numbered
