"""Made-up calls, the same on every run."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

from tollbook.tariffs.calendar import DAY

HEADER = "call_id,start,seconds,direction,trunk_group,calling,called"

# Each trunk group's own area code, another in its state, and its calls on a weekday.
_TRUNK_GROUPS = {
    "EXL-ALB": ("518", "212", 420),
    "EXL-TROY": ("518", "716", 160),
    "SMW-ROCH": ("585", "315", 240),
    "PLC-PROV": ("801", "435", 220),
    "PLC-OGDN": ("801", "435", 120),
    "SPN-ANNP": ("410", "301", 260),
    "EXL-LARL": ("406", "406", 60),
}
_EASTERN, _FAST = ZoneInfo("America/New_York"), timedelta(seconds=12)
_ELSEWHERE = ("312", "404", "415", "617", "713")


def records(first: date, last: date) -> Iterator[str]:
    for day in (first + n * DAY for n in range((last - first).days + 1)):
        for group, (own, in_state, volume) in _TRUNK_GROUPS.items():
            chance = Random(f"{group} {day}")
            for n in range(volume * chance.randint(85, 115) // (100 if day.weekday() < 5 else 150)):
                direction = chance.choice("OOOTT")
                # Toll-free on the way out; on the way in, a number that gives no place.
                unknown = _number("800", chance) if direction == "O" else ""
                known = _number(chance.choice((in_state, in_state, chance.choice(_ELSEWHERE))), chance)
                near, far = _number(own, chance), unknown if chance.random() < 0.12 else known
                start = (
                    f"{day} {chance.randint(7, 21):02}:{chance.randrange(60):02}:{chance.randrange(60):02}"
                )
                numbers = f"{near},{far}" if direction == "O" else f"{far},{near}"
                seconds = f"{int(chance.expovariate(1 / 540))}.{chance.randrange(10)}"
                yield f"{day:%y%m%d}-{n},{start},{seconds},{direction},{group},{numbers}"


def payers_records(first: date, last: date, group: str) -> Iterator[str]:
    """The same calls by the payer's switch, which keeps UTC and names its own trunks. It lost a Tuesday's records."""
    lost = first + (7 + (1 - first.weekday()) % 7) * DAY
    for number, record in enumerate(records(first, last)):
        _, start, seconds, direction, ours, numbers = record.split(",", 5)
        if ours == group and not start.startswith(str(lost)):
            moment = datetime.fromisoformat(start).replace(tzinfo=_EASTERN).astimezone(UTC) + _FAST
            yield f"P{number},{moment:%Y-%m-%d %H:%M:%S},{seconds},{direction},ILEC-07,{numbers}"


def faulty_records(day: date) -> list[str]:
    """For suspense: a trunk group that nobody has entered, and a time that cannot be read."""
    unrouted = [f"x{n},{day} 09:{n:02}:00,{200 + 7 * n},O,EXL-NEW,5185550100,2125550111" for n in range(24)]
    return [*unrouted, "y1,not recorded,95,O,EXL-ALB,5185550100,2125550111"]


def _number(area_code: str, chance: Random) -> str:
    return f"{area_code}55501{chance.randrange(100):02}"
