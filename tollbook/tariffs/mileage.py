"""Airline miles by the V&H method (NY §5.II.C.4.b)."""

from dataclasses import dataclass
from math import isqrt

_BUILDING = 8  # leading characters of a CLLI code


@dataclass(frozen=True)
class Place:
    clli: str
    v: int
    h: int


def miles(a: Place, b: Place) -> int:
    if _same_building(a, b):
        return 0
    tenth = _tenth(a, b)
    return isqrt(tenth - 1) + 1 if tenth else 0


def explain_miles(a: Place, b: Place) -> str:
    if _same_building(a, b):
        return f"{a.clli} and {b.clli} are in one building, so the distance is 0 miles."
    return (
        f"From {a.clli} (V {a.v}, H {a.h}) to {b.clli} (V {b.v}, H {b.h}): "
        f"({abs(a.v - b.v)}² + {abs(a.h - b.h)}²) / 10 rounds up to {_tenth(a, b)}, "
        f"whose square root rounds up to {miles(a, b)} miles."
    )


def _same_building(a: Place, b: Place) -> bool:
    return a.clli[:_BUILDING].upper() == b.clli[:_BUILDING].upper()


def _tenth(a: Place, b: Place) -> int:
    return -(-((a.v - b.v) ** 2 + (a.h - b.h) ** 2) // 10)
