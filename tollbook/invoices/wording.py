"""How explanations and cautions write their figures and names."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from tollbook.core.money import Exact, number, rounded
from tollbook.tariffs.calendar import spelled

_NAMES_SHOWN = 5

JURISDICTIONS = {"intrastate": "intrastate", "interstate": "interstate", "voip": "VoIP"}


def figure(value: Exact, places: int = 4) -> str:
    """Says so when the figure shown is not the exact one."""
    return f"{'' if rounded(value, places) == Fraction(value) else 'about '}{number(value, places)}"


def percent(part: Fraction) -> str:
    return f"{figure(part * 100)}%"


def seconds(milliseconds: Exact) -> str:
    return counted(Fraction(milliseconds) / 1000, "second", places=3)


def counted(count: Exact, noun: str, *, places: int = 4) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ry") else f"{noun}s"
    return f"{figure(count, places)} {noun if count == 1 else plural}"


def during(first: date, last: date) -> str:
    return f"on {spelled(first)}" if first == last else f"from {spelled(first)} to {spelled(last)}"


def listed(names: Iterable[str]) -> str:
    """“A, B and C”, cut short if there are many."""
    names = sorted(set(names))
    if len(names) > _NAMES_SHOWN + 1:
        names[_NAMES_SHOWN:] = [f"{len(names) - _NAMES_SHOWN} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def cited(sentence: str, citation: str) -> str:
    return f"{sentence} ({citation})." if citation else f"{sentence}."
