"""Reads numbers as people write them: `$1,234.56`, `(12.00)`, `1.234,56`."""

import re
from collections.abc import Iterable
from decimal import Decimal

_MAX_DIGITS = 15
_CURRENCY = re.compile(r"US\$|USD|\$", re.IGNORECASE)
_POINT = re.compile(r"(\d+|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d*)?|\.\d+", re.ASCII)
_COMMA = re.compile(r"(\d+|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?|,\d+", re.ASCII)
_SMALL = re.compile(r"\d([.,]\d+)?E-\d\d?", re.IGNORECASE | re.ASCII)
ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d?", re.IGNORECASE | re.ASCII)


def decimal_mark(texts: Iterable[str], *, separator: str | None) -> str | None:
    """The decimal mark that a file's numbers show, or that its separator implies. None if it is open."""
    marks = set()
    for text in texts:
        marks.add("".join(_readings(_unsigned(text.rstrip("% "))[1])))
    shown = marks & {".", ","}
    if len(shown) == 1:
        return shown.pop()
    return "." if not shown and separator in (",", None) else None


def parse_number(text: str, *, mark: str | None, whole: bool = False) -> Decimal:
    negative, digits = _unsigned(text)
    if ROUNDED.fullmatch(digits):
        raise ValueError("was rounded by a spreadsheet; widen the column and save it again")
    readings = {".": Decimal(digits.replace(",", "."))} if _SMALL.fullmatch(digits) else _readings(digits)
    if whole:
        readings = {key: value for key, value in readings.items() if value == int(value)} or readings
    if not readings:
        raise ValueError("is not a number")
    if len(set(readings.values())) > 1:
        readings = {
            ".": _settle(readings, mark="." if _CURRENCY.search(text) and not mark else mark, text=text)
        }
    number = check_size(next(iter(readings.values())))
    return -number if negative and number else number


def check_size(number: Decimal) -> Decimal:
    if not number.is_finite() or number.adjusted() >= _MAX_DIGITS:
        raise ValueError("is too large")
    return number


def _settle(readings: dict[str, Decimal], *, mark: str | None, text: str) -> Decimal:
    """`1,234` follows the file. `1.234` is a decimal, unless the file's other numbers cast doubt on it."""
    if mark == "." or (mark is None and "." in text):
        return readings["."]
    if mark == "," and "," in text:
        return readings[","]
    low, high = sorted(readings.values())
    raise ValueError(
        f"could be {low} or {high}; write it without a thousands separator, or with more decimals"
    )


def _readings(digits: str) -> dict[str, Decimal]:
    if len(digits) > 3 * _MAX_DIGITS:
        return {}
    return {
        mark: Decimal(re.sub(rf"[^\d{mark}]", "", digits).replace(",", "."))
        for mark, pattern in ((".", _POINT), (",", _COMMA))
        if pattern.fullmatch(digits)
    }


def _unsigned(text: str) -> tuple[bool, str]:
    text = _CURRENCY.sub("", text, count=1).replace("−", "-").replace("–", "-").strip()
    if text.startswith("(") and text.endswith(")"):
        return True, text[1:-1].strip()
    if text.startswith("-"):
        return True, text[1:].strip()
    if text.endswith("-"):
        return True, text[:-1].strip()
    return False, text.removeprefix("+").strip()
