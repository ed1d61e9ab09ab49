from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The calls behind some daily totals. None means any."""

    batches: tuple[int, ...]
    days: tuple[date, ...]
    trunk_group: int | None = None
    end_offices: tuple[int | None, ...] | None = (
        None  # as on the totals: a None in it is the trunk group's own
    )
    direction: str | None = None
    traffic: str | None = None
    far_ends: tuple[str, ...] | None = None
