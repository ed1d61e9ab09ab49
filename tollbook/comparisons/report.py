"""What the report's template draws, in the console and in the portal."""

from datetime import date
from decimal import Decimal
from typing import Any

from tollbook.comparisons.result import Result


def report(result: Result) -> dict[str, Any]:
    """A day's bar rises by the minutes that we have more, and falls by those that they do."""
    more = [day.minutes[2] for day in result.days]
    top, bottom = max(*more, Decimal(0)), min(*more, Decimal(0))
    span = (top - bottom) or 1
    return {
        "result": result,
        "top": top,
        "bottom": bottom,
        "axis": f"{top * 100 / span:.1f}",
        "bars": [
            {
                "day": date.fromisoformat(day.name),
                "minutes": minutes,
                "from": f"{(top - max(minutes, Decimal(0))) * 100 / span:.1f}",
                "height": f"{abs(minutes) * 100 / span:.1f}",
            }
            for day, minutes in zip(result.days, more, strict=True)
        ],
        "tables": [
            ("trunk group", result.trunk_groups),
            ("end office", result.end_offices),
            ("day", result.days),
        ],
    }
