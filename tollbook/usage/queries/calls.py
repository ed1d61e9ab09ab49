"""The call records behind a bill's line, from Parquet. A back-out does not change them."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from pathlib import Path

from django.db.models import Max, Min, Sum

from tollbook.accounts.models import Office, TrunkGroup
from tollbook.sheets import safe_cell, write_csv
from tollbook.usage.models import Batch, CallFile, DailyTotal, Part
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.workspace import Workspace, listed, literal, parquet, workspace
from tollbook.usage.selection import Selection

Routes = dict[int, tuple[str, int]]  # by trunk group id: its name, and the id of its end office

_MARGIN = timedelta(days=2)


def text_cell(text: str) -> str:
    """Keeps a spreadsheet from running a switch's text as a formula."""
    return f"CASE WHEN regexp_matches({text}, '^\\s*[=+\\-@]|^[\\t\\r]') THEN '''' || {text} ELSE {text} END"


def number_cell(name: str) -> str:
    other = f"regexp_replace({name}_other, '^[+]', '011')"
    return f"coalesce({name}::VARCHAR, {text_cell(other)})"


def time_cell(moment: str) -> str:
    fraction = f"CASE WHEN epoch_ms({moment}) % 1000 > 0 THEN strftime({moment}, '.%gZ') ELSE 'Z' END"
    return f"strftime({moment}, '%Y-%m-%dT%H:%M:%S') || {fraction}"


_COLUMNS = {
    "line": "line",
    "start": time_cell("start"),
    "day": "day",
    "seconds": "milliseconds::DECIMAL(15, 0) * 0.001",
    "direction": sums.DIRECTION,
    "trunk_group": text_cell("t.name"),
    "end_office": text_cell("o.clli"),
    "calling": number_cell("calling"),
    "called": number_cell("called"),
    "traffic": sums.TRAFFIC,
    "far_end": sums.FAR_END,
    "query": f"CASE WHEN toll_free THEN [{listed(sums.QUERIES)}][query] END",
    "call_id": text_cell("call_id"),
    "switch": text_cell("switch"),
    "cic": "printf('%04d', cic)",
    "jip": "jip",
    "lrn": "lrn",
}
CALL_COLUMNS = ("file", *_COLUMNS)


def calls_csv(*selections: Selection, header: bool = True, routes: Routes | None = None) -> Iterator[bytes]:
    """The selected calls as CSV, in pieces, by file and line. Their seconds add up to the totals exactly.

    `routes` names trunk groups and their end offices as a bill knew them, whatever they are now.
    """
    if header:
        yield write_csv([CALL_COLUMNS])
    with workspace() as space:
        for query in _queries(space, selections, routes or {}):
            path = space.new_path(".csv")
            space.rows(f"COPY ({query}) TO {literal(path)} (FORMAT csv, HEADER false, NEW_LINE '\\r\\n')")
            yield from _pieces(path)


def call_records(selection: Selection, *, limit: int = 50) -> list[dict[str, object]]:
    """The first few of the same calls, by `CALL_COLUMNS`."""
    with workspace() as space, closing(_queries(space, [selection], {})) as queries:
        rows = (row for query in queries for row in space.rows(f"{query} LIMIT {limit:d}"))
        return [dict(zip(CALL_COLUMNS, row, strict=True)) for row in islice(rows, limit)]


def calls_by_account(file: CallFile) -> list[tuple[str, date, date, int, int]]:
    """The BAN, first and last day, calls and milliseconds of each account that has calls in the file."""
    if not file.batches.exclude(pool=None).exists():
        totals = DailyTotal.objects.filter(batch__file=file).values_list("account__ban")
        return sorted(totals.annotate(Min("day"), Max("day"), Sum("calls"), Sum("milliseconds")).order_by())
    bans = dict(file.batches.values_list("account", "account__ban"))
    with workspace() as space:
        source = parquet(space.fetch(part.path) for part in file.parts.filter(kind=Part.Kind.CALLS))
        rows = space.rows(
            f"""SELECT account, min(day), max(day), count(*), sum(milliseconds) FROM {source}
            WHERE cause IS NULL GROUP BY account"""
        )
    return sorted((bans[account], first, last, calls, length) for account, first, last, calls, length in rows)


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            yield piece
    path.unlink()


def _queries(space: Workspace, selections: Sequence[Selection], routes: Routes) -> Generator[str, None, None]:
    """One for each Parquet file, so that memory does not grow with the calls."""
    space.table(
        "routes",
        {"id": "INTEGER", "name": "VARCHAR", "office": "INTEGER"},
        [
            (pk, *routes.get(pk, now))
            for pk, *now in TrunkGroup.objects.values_list("id", "name", "end_office")
        ],
    )
    space.table("offices", {"id": "INTEGER", "clli": "VARCHAR"}, Office.objects.values_list("id", "clli"))
    for selection in selections:
        if not selection.days:
            continue
        for (path, name), ids in parts_of(selection).items():
            columns = ", ".join([literal(safe_cell(name)), *_COLUMNS.values()])
            yield f"""SELECT {columns}
                FROM (FROM {parquet([space.fetch(path)])} WHERE {" AND ".join(_conditions(selection, ids))}) c
                LEFT JOIN routes t ON t.id = c.trunk_group
                LEFT JOIN offices o ON o.id = coalesce(c.end_office, t.office)
                ORDER BY line, originating"""


def parts_of(selection: Selection) -> dict[tuple[str, str], list[int]]:
    """The accounts to read from each stored part, by its path and its file's name."""
    # A part's times are in UTC, and its calls' days are local.
    links = Batch.parts.through.objects.filter(
        batch__in=selection.batches,
        part__last_start__gte=datetime.combine(min(selection.days) - _MARGIN, time(), UTC),
        part__first_start__lte=datetime.combine(max(selection.days) + _MARGIN, time(), UTC),
    )
    accounts: dict[tuple[str, str], list[int]] = {}
    for path, name, account in links.order_by("part").values_list(
        "part__path", "part__file__name", "batch__account"
    ):
        accounts.setdefault((path, name), []).append(account)
    return accounts


def _conditions(selection: Selection, accounts: list[int]) -> Iterator[str]:
    yield f"cause IS NULL AND account IN ({listed(accounts)}) AND day IN ({listed(selection.days)})"
    if selection.trunk_group is not None:
        yield f"trunk_group = {selection.trunk_group:d}"
    if selection.end_offices is not None:
        yield f"coalesce(end_office, 0) IN ({listed([-1, *(office or 0 for office in selection.end_offices)])})"
    if selection.direction is not None:
        yield f"{sums.DIRECTION} = {literal(selection.direction)}"
    if selection.traffic is not None:
        yield f"{sums.TRAFFIC} = {literal(selection.traffic)}"
    if selection.far_ends is not None:
        yield f"{sums.FAR_END} IN ({listed(['', *selection.far_ends])})"
