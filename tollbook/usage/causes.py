from django.db import models


class Cause(models.TextChoices):
    """Why a record is suspended."""

    MALFORMED = "malformed", "The line does not have the file's columns"
    MISFIT = "misfit", "The record does not fit its format"
    TOO_LONG = "too_long", "The line is longer than 65,536 bytes"
    NO_START = "no_start", "The start time is blank"
    BAD_START = "bad_start", "The start is not a date and time"
    DAY_FIRST = "day_first", "The date puts the day first"
    DATE_IN_DOUBT = "date_in_doubt", "The date may put the day first"
    IMPLAUSIBLE_DATE = "implausible_date", "The start is before 1984 or years in the future"
    BAD_DIRECTION = "bad_direction", "The direction is neither originating nor terminating"
    NO_SECONDS = "no_seconds", "Neither the seconds nor the end time is given"
    BAD_SECONDS = "bad_seconds", "The seconds are not a number"
    SECONDS_IN_DOUBT = "seconds_in_doubt", "The seconds could have a decimal mark or a thousands separator"
    BAD_TIMES = "bad_times", "The answer or end is not a date and time"
    TIMES_DIFFER = "times_differ", "The length and the times are more than two seconds apart"
    NUMBER_IN_DOUBT = "number_in_doubt", "A number is too long, and may have a prefix"
    NEGATIVE = "negative", "The call ends before it starts"
    LONG_CALL = "long_call", "The call lasts more than 31 days"
    ROUNDED = "rounded", "A spreadsheet rounded a number into scientific notation"
    BAD_QUERY = "bad_query", "The query is not basic, pots, handling or none"
    NO_TRUNK = "no_trunk", "The trunk group is blank"
    UNKNOWN_TRUNK = "unknown_trunk", "Unknown trunk group"
    TRUNK_NOT_IN_SERVICE = "trunk_not_in_service", "The trunk group is not in service on that day"
    NO_CIC = "no_cic", "The trunk group is shared and the call has no CIC"
    UNKNOWN_CIC = "unknown_cic", "No account has this CIC"
    SHARED_CIC = "shared_cic", "More than one account has this CIC"
    BEFORE_OPENING = "before_opening", "The call is dated before its account opened"
    AFTER_CLOSING = "after_closing", "The call is dated after its account closed"
    UNKNOWN_OFFICE = "unknown_office", "Unknown end office"


_EXPORT_AGAIN = "Correct the records or export them again, take that file in, and write these off."
_SAY_THE_ORDER = "Back the file out and take it in again with --dates day-first or --dates month-first."
_REMEDIES = {
    Cause.DAY_FIRST: _SAY_THE_ORDER,
    Cause.DATE_IN_DOUBT: _SAY_THE_ORDER,
    Cause.ROUNDED: "Its digits are gone. Take in the switch's own file, and write these off.",
    Cause.NUMBER_IN_DOUBT: "Give the trunk group its prefixes, or + if such numbers are foreign, then recycle.",
    Cause.UNKNOWN_TRUNK: "Add the trunk group, then recycle.",
    Cause.TRUNK_NOT_IN_SERVICE: "Correct the trunk group's dates, or add a row for these, then recycle.",
    Cause.UNKNOWN_CIC: "Give the CIC to its customer or account, then recycle.",
    Cause.SHARED_CIC: "Leave the CIC on one open account in the state, then recycle.",
    Cause.BEFORE_OPENING: "If the opening date is wrong, correct it and recycle. Otherwise write these off.",
    Cause.AFTER_CLOSING: "If the closing date is wrong, correct it and recycle. Otherwise write these off.",
    Cause.UNKNOWN_OFFICE: "Add the office, then recycle.",
}


def remedy(cause: str) -> str:
    return _REMEDIES.get(Cause(cause), _EXPORT_AGAIN)


def describe(cause: str, subject: str) -> str:
    return f"{Cause(cause).label}: {subject}" if subject else Cause(cause).label
