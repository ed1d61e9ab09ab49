from dataclasses import dataclass, replace

from django.core.exceptions import ValidationError

from tollbook.accounts.validators import prefix_list
from tollbook.core.errors import Refused
from tollbook.tariffs.models import Direction, time_zones

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"


@dataclass(frozen=True, kw_only=True)
class Options:
    """Fills in what a file of call records lacks. Blank means not given."""

    format: str = ""
    switch: str = ""
    timezone: str = ""
    trunk_group: str = ""
    direction: str = ""
    dates: str = ""  # settles whether 03/04/2026 is in March or April
    prefixes: str = ""  # that the switch leaves before numbers

    def checked(self) -> "Options":
        """The same in standard spelling. Raises `Refused` for a value that means nothing."""
        if self.dates not in ("", DAY_FIRST, MONTH_FIRST):
            raise Refused(f"Dates are {MONTH_FIRST} or {DAY_FIRST}, not “{self.dates}”.")
        try:
            prefix_list(self.prefixes)
        except ValidationError as error:
            raise Refused(f"“{self.prefixes}” is not a list of prefixes. {error.message}") from None
        return replace(
            self,
            format=self.format.strip(),
            switch=self.switch.strip(),
            trunk_group=self.trunk_group.strip(),
            timezone=self.timezone and _zone(self.timezone.strip()),
            direction=self.direction and _direction(self.direction.strip()),
        )


def _zone(name: str) -> str:
    for zone in time_zones():
        if zone.lower() == name.lower():
            return zone
    raise Refused(f"“{name}” is not a time zone. Write it as America/New_York or UTC.")


def _direction(word: str) -> str:
    for direction in Direction.values:
        if word and direction.startswith(word.lower()):
            return direction
    raise Refused(f"The direction is originating or terminating, not “{word}”.")
