"""Business days, billing periods and due dates (NY §2.IV.A.2)."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from tollbook.tariffs.terms import Terms

DAY = timedelta(days=1)
_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6


def add_months(day: date, months: int, *, on: int | None = None) -> date:
    """The same day of the month, or day `on`, that many months away. A shorter month gives its last day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(on or day.day, monthrange(year, month + 1)[1]))


def spelled(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"


def is_business_day(day: date, terms: Terms) -> bool:
    return day.weekday() < _SATURDAY and day not in _holidays(day.year, terms.holidays)


def add_business_days(day: date, count: int, terms: Terms) -> date:
    """The `count`th business day after `day`."""
    for _ in range(count):
        day = _business_day_from(day + DAY, DAY, terms)
    return day


def due_date(bill_date: date, next_bill_date: date, terms: Terms) -> date:
    due = bill_date + terms.due_days * DAY
    if terms.due_by_next_bill:
        due = min(due, next_bill_date)
    return off_holidays(due, terms)


def off_holidays(due: date, terms: Terms) -> date:
    """A Sunday or a Monday holiday moves a due date forward; a Saturday or any other holiday moves it back."""
    return _business_day_from(due, DAY if due.weekday() in (_SUNDAY, _MONDAY) else -DAY, terms)


def due_when_issued(due: date, issued: date, terms: Terms) -> date:
    """The due date of a bill that is issued on that day, with its days to pay."""
    earliest = issued + terms.late_issue_days * DAY
    return due if due >= earliest else max(due, off_holidays(earliest, terms))


@dataclass(frozen=True, order=True)
class Period:
    """From the day after one bill date through the next."""

    start: date
    end: date
    whole: bool = True  # false for a first period shorter than any other would be

    def __contains__(self, day: date) -> bool:
        return self.start <= day <= self.end

    def __str__(self) -> str:
        return f"{spelled(self.start)} to {spelled(self.end)}"


@dataclass(frozen=True)
class Cycle:
    """An account's bill dates."""

    opened: date
    bill_day: int

    def bill_date_from(self, day: date) -> date:
        """The first bill date on or after `day`."""
        day = max(day, self.opened)
        this_month = add_months(day, 0, on=self.bill_day)
        return this_month if this_month >= day else add_months(day, 1, on=self.bill_day)

    def period_of(self, day: date) -> Period:
        """The period that holds `day`; the first one for a day before the account opened."""
        end = self.bill_date_from(day)
        start = add_months(end, -1, on=self.bill_day) + DAY
        return Period(max(start, self.opened), end, whole=start >= self.opened)

    def periods(self, *, through: date, after: date | None = None) -> Iterator[Period]:
        """Every period that ends on or before `through`, and later than `after`."""
        period = self.period_of(after + DAY if after else self.opened)
        while period.end <= through:
            yield period
            period = self.period_of(period.end + DAY)


def _business_day_from(day: date, step: timedelta, terms: Terms) -> date:
    while not is_business_day(day, terms):
        day += step
    return day


@cache
def _holidays(year: int, names: tuple[str, ...]) -> frozenset[date]:
    import holidays  # slow to import, and most commands never ask

    federal = holidays.country_holidays("US", years=year, language="en_US")
    # By exact name: "Independence Day" is also part of Juneteenth's.
    return frozenset(
        day
        for day in federal
        if any(name.removesuffix(" (observed)") in names for name in federal.get_list(day))
    )
