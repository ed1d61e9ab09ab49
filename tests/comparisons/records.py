"""Writes the same calls as our switch and as a payer's would."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

EASTERN = ZoneInfo("America/New_York")
HEADER = "call_id,start,seconds,direction,trunk_group,calling,called"
# NY §5.VIII.A–B: a direct originating minute in Verizon's area pays for the common line and local switching.
MINUTE_RATES = (Decimal("0.011596"), Decimal("0.006275"))


@dataclass(frozen=True)
class Call:
    start: datetime
    seconds: Decimal | int
    far: str = "2125550101"
    near: str = "5185550100"
    direction: str = "O"
    group: str = "TG1"


def at(day, hour=10, minute=0, second=0, *, month=3):
    return datetime(2026, month, day, hour, minute, second, tzinfo=EASTERN).astimezone(UTC)


def written(calls, *, prefix="c", ahead=0, zone=EASTERN, names=None, reversed_direction=False):
    lines = [HEADER]
    for number, call in enumerate(calls):
        start = (call.start + timedelta(seconds=ahead)).astimezone(zone)
        ends = f"{call.near},{call.far}" if call.direction == "O" else f"{call.far},{call.near}"
        way = "OT"[(call.direction == "T") != reversed_direction]
        group = (names or {}).get(call.group, call.group)
        lines.append(f"{prefix}{number},{start:%Y-%m-%d %H:%M:%S},{call.seconds},{way},{group},{ends}")
    return "\n".join(lines) + "\n"


def billed(books, calls):
    books.ingest(written(calls))
    return books.bill("2026-03-31", "--ban", "NY1")[0]


def compared(books, bill, calls, *options, **style):
    text = calls if isinstance(calls, str) else written(calls, prefix="p", **style)
    return books.json("compare", bill["number"], books.file(text), *options)


def counts(found):
    return [found[name] for name in ("matched", "differing", "only_ours", "only_theirs")]
