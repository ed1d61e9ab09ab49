"""Reads a few lines by a column mapping, as `ingest` would, and stores nothing."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.core.money import plain
from tollbook.tariffs.models import Direction
from tollbook.usage.causes import describe
from tollbook.usage.formats import Formats
from tollbook.usage.models import ColumnMapping
from tollbook.usage.options import Options
from tollbook.usage.pipeline import sums
from tollbook.usage.pipeline.calls import SKIPPED
from tollbook.usage.pipeline.intake import Intake
from tollbook.usage.pipeline.workspace import parquet, workspace
from tollbook.usage.reading.source import Block


@dataclass(frozen=True, kw_only=True)
class TriedCall:
    line: int
    start: str
    direction: str
    trunk_group: str
    calling: str
    called: str
    seconds: str
    outcome: str


def try_mapping(mapping: ColumnMapping, lines: list[str]) -> list[TriedCall]:
    """Raises `UnreadableError` if the lines do not fit it. With no direction mapped, calls are originating."""
    layout, _ = Formats("", mapping=mapping).choose(lines)
    first = layout.shape.first_line
    if not (body := lines[first - 1 :]):
        return []
    block = Block("".join(f"{line}\n" for line in body).encode(), range(first, len(lines) + 1))
    options = Options()
    if "direction" not in layout.cells and not layout.is_transit:
        options = replace(options, direction=Direction.ORIGINATING)
    with workspace() as space:
        [staged], _ = Intake(space).stage(
            lambda: [block], layout=layout, options=options, advance=lambda _: None
        )
        # Only the kept records have their final cause; the other faulty lines are blanks and titles.
        kept = (
            space.rows(f"SELECT line, cause FROM {parquet([staged.suspended])}") if staged.suspended else []
        )
        rows = space.rows(
            f"""SELECT line, cause, subject, account, trunk_group, CASE WHEN day IS NOT NULL THEN start END,
                CASE WHEN originating IS NOT NULL THEN {sums.DIRECTION} END, milliseconds,
                coalesce(calling::VARCHAR, calling_other), coalesce(called::VARCHAR, called_other)
            FROM {parquet([staged.rows])} ORDER BY line, originating"""
        )
    return _described(rows, dict(kept))


def _described(rows: list[tuple[Any, ...]], suspended: dict[int, str]) -> list[TriedCall]:
    accounts = Account.objects.select_related("tariff").in_bulk({row[3] for row in rows if row[3]})
    groups = dict(TrunkGroup.objects.filter(pk__in={row[4] for row in rows}).values_list("id", "name"))
    calls = []
    for line, cause, subject, account, group, start, direction, milliseconds, calling, called in rows:
        if line in suspended:
            outcome = describe(suspended[line], subject or "")
        elif cause in (None, SKIPPED):
            outcome = "Skipped" if cause else f"Billed to {accounts[account].ban}"
        else:
            continue
        calls.append(
            TriedCall(
                line=line,
                start=_shown(start, accounts.get(account)) if start else "",
                direction=direction or "",
                trunk_group=groups.get(group, ""),
                calling=calling or "",
                called=called or "",
                seconds="" if milliseconds is None else plain(Decimal(milliseconds) / 1000),
                outcome=outcome,
            )
        )
    return calls


def _shown(start: datetime, account: Account | None) -> str:
    if account:
        start = start.replace(tzinfo=UTC).astimezone(ZoneInfo(account.tariff.time_zone))
    return f"{start:%Y-%m-%d %H:%M:%S %Z}".strip()
