"""Reads dates and times as they are written in the United States, and refuses day-first ones."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:T|,? +(?:at +)?)(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r"|(?= ?[ap]\.?m)) ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>Z|UTC|GMT|[ECMP][SD]T|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?P<month>\d\d?)(?P<mark>[/.-])(?P<day>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)(?!\d)")
_SPELLINGS = (
    re.compile(r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    _YEAR_LAST,
    re.compile(r"(?P<month>[A-Za-z]{3,9})\.?[ -](?P<day>\d\d?)(?:st|nd|rd|th)?,?[ -](?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[ -]?(?P<month>[A-Za-z]{3,9})\.?,?[ -]?(?P<year>\d{4}|\d\d)"),
)
ZONE_HOURS = {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
DAY_FIRST = "puts the day first; write dates as 2026-03-31 or 3/31/2026"
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())
_EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099
_YEARS = range(1900, 2200)


def is_day_first(text: str) -> bool:
    match = _YEAR_LAST.match(text)
    return bool(match and int(match["day"]) <= 12 < int(match["month"]) <= 31)


def parse_moment(text: str, *, day_first_line: int | None = None) -> datetime:
    """`day_first_line` is where the file shows a day-first date, which puts its others in doubt."""
    text = _WEEKDAY.sub("", " ".join(text.split()))
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return from_serial(Decimal(text))
    if numeric := _YEAR_LAST.match(text):
        if is_day_first(text):
            raise ValueError(DAY_FIRST)
        if int(numeric["day"]) <= 12 and int(numeric["day"]) != int(numeric["month"]):
            if day_first_line:
                raise ValueError(f"is in doubt, because line {day_first_line} {DAY_FIRST}")
            if numeric["mark"] == ".":
                raise ValueError("may put the day first; write dates as 2026-03-31 or 3/31/2026")
    clock = _CLOCK.search(text)
    day = text[: clock.start()] if clock else text
    match = next(filter(None, (spelling.fullmatch(day) for spelling in _SPELLINGS)), None)
    if not match:
        raise ValueError("is not a date; write it as 2026-03-31 or 3/31/2026")
    try:
        moment = datetime.combine(_day(match), _time(clock) if clock else time())
    except ValueError:
        raise ValueError("is not a day or time that exists") from None
    return check_year(moment)


def check_year(moment: datetime) -> datetime:
    if moment.year not in _YEARS:
        raise ValueError(f"is not between {_YEARS[0]} and {_YEARS[-1]}")
    return moment


def from_serial(days: Decimal) -> datetime:
    """A date whose cell lost its format, so that it shows as Excel's count of days."""
    if int(days) not in _EXCEL_DAYS:
        raise ValueError("is not a date; write it as 2026-03-31 or 3/31/2026")
    return _EXCEL_EPOCH + timedelta(seconds=round(days * 86_400))


def _day(match: re.Match[str]) -> date:
    year, month = int(match["year"]), match["month"].lower()
    if len(match["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if month.isdigit():
        return date(year, int(month), int(match["day"]))
    return date(year, [name.startswith(month) for name in _MONTHS.split()].index(True) + 1, int(match["day"]))


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    microsecond = int((clock["part"] or "").ljust(6, "0")[:6])
    return time(hour, int(clock["minute"] or 0), int(clock["second"] or 0), microsecond, _zone(clock["zone"]))


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    if text.upper() in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text.upper()]))
    if text[0] not in "+-":
        return UTC
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-offset if text[0] == "-" else offset)
