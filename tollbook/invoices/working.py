"""The figures behind a usage line, and the explanation that is made from them when it is asked for.

A working is a copy: nothing here reads a tariff, factor, route or office, so later edits cannot reach it.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from tollbook.core.money import cents, dollars, number, plain
from tollbook.invoices.wording import JURISDICTIONS, counted, during, figure, percent, seconds

_MINUTE = 60_000
_FAR_ENDS = {"intrastate": "in the state", "interstate": "outside the state", "unknown": "unknown"}


class Subject(Protocol):
    """What a line or a charge says of itself."""

    @property
    def direction(self) -> str: ...
    @property
    def traffic(self) -> str: ...
    @property
    def jurisdiction(self) -> str: ...
    @property
    def trunk_group(self) -> str: ...
    @property
    def end_office(self) -> str: ...
    @property
    def arithmetic(self) -> str: ...
    @property
    def rate(self) -> Decimal | None: ...


class Pricing(NamedTuple):
    tariff: str
    unit: str
    rounding: str
    service: str
    miles: int | None
    billing_percent: str | None
    terminations: int | None


class Rule(NamedTuple):
    """How the calls' measure becomes an amount. Many lines have the same."""

    pricing: Pricing
    noun: str  # minute, query or call
    multiplier: str  # an exact fraction
    steps: tuple[str, ...]  # why this rate and these miles


class Share(NamedTuple):
    """A line's part of one far-end class. Many lines have the same."""

    far_end: str
    part: str  # an exact fraction
    steps: tuple[str, ...]  # why, unless the records alone decide it


class Run(NamedTuple):
    """Calls on days that no other line's days come between."""

    calls: int
    milliseconds: int
    first: date
    last: date


class Draw(NamedTuple):
    """What a line takes from one far-end class. `measure` is their milliseconds, or what is counted of them."""

    share: Share
    measure: int
    runs: tuple[Run, ...]


class Cause(NamedTuple):
    text: str
    who: str
    why: str


class Working(NamedTuple):
    rule: Rule
    trunk_group_id: int
    office_id: int
    own_office: bool
    days: tuple[date, ...]  # in order
    draws: tuple[Draw, ...]
    causes: tuple[Cause, ...] = ()  # of a correction

    def outline(self) -> Mapping[str, Any]:
        return outline(self.rule.pricing, self.causes)

    def facts(self, line: Subject) -> dict[str, Any]:
        return {
            **outline.__wrapped__(self.rule.pricing, self.causes),  # the caller's own, to change
            "sources": [
                {
                    "far_end": draw.share.far_end,
                    "calls": run.calls,
                    "seconds": plain(Decimal(run.milliseconds).scaleb(-3)),
                    "share": draw.share.part,
                    "from": run.first.isoformat(),
                    "to": run.last.isoformat(),
                }
                for draw in self.draws
                for run in draw.runs
            ],
            "calls": {
                "days": [day.isoformat() for day in self.days],
                "trunk_group": self.trunk_group_id,
                "end_offices": [self.office_id, None] if self.own_office else [self.office_id],
                "direction": line.direction,
                "traffic": line.traffic,
                "far_ends": sorted({draw.share.far_end for draw in self.draws}),
            },
        }

    def steps(self, line: Subject, quantity: Decimal) -> list[str]:
        """`quantity` is the whole that is owed for."""
        exact = Fraction(quantity) * Fraction(self.rule.multiplier) * Fraction(line.rate or 0)
        rounding = "" if cents(exact) == exact else f"${number(exact, 14)}, which rounds to "
        return [
            *(cause.text for cause in self.causes),
            *self._call_steps(line),
            self._quantity_step(quantity),
            *self.rule.steps,
            f"{line.arithmetic} = {rounding}{dollars(exact)}.",
        ]

    def _call_steps(self, line: Subject) -> Iterator[str]:
        kind = f"{line.direction}{' toll-free' if line.traffic == '8yy' else ''}"
        where = f"on trunk group {line.trunk_group} at {line.end_office}"
        yield f"This line is for {kind} calls {where}, {during(self.days[0], self.days[-1])}."
        label, noun = JURISDICTIONS[line.jurisdiction], self.rule.noun
        timed = noun == "minute"
        for share, measure, runs in self.draws:
            part = Fraction(share.part)
            whole = seconds(measure) if timed else counted(measure, noun)
            calls = counted(sum(run.calls for run in runs), "call")
            found = f"{calls} whose far end is {_FAR_ENDS[share.far_end]}"
            found += "" if noun == "call" else f" {'lasted' if timed else 'made'} {whole}"
            if not share.steps:
                yield f"{found}: all {label}."
                continue
            yield f"{found}."
            yield from share.steps
            result = seconds(measure * part) if timed else figure(measure * part)
            yield f"That makes {percent(part)} of those {whole} {label}: {result}."

    def _quantity_step(self, quantity: Decimal) -> str:
        measure = sum((draw.measure * Fraction(draw.share.part) for draw in self.draws), Fraction(0))
        if self.rule.noun != "minute":
            rounding = "" if measure == quantity else f", rounded half up to {number(quantity)}"
            return f"In all, {counted(measure, self.rule.noun)}{rounding}."
        way = "up" if self.rule.pricing.rounding == "up" else "half up"
        minutes = measure / _MINUTE
        rounding = "" if minutes == quantity else f", rounded once, {way}, to {number(quantity)}"
        return f"In all, {seconds(measure)} ÷ 60 = {counted(minutes, 'minute')}{rounding}."


@lru_cache(maxsize=1024)
def outline(pricing: Pricing, causes: tuple[Cause, ...]) -> Mapping[str, Any]:
    """A line's facts, less those about its calls. Lines share the result."""
    return pricing._asdict() | ({"causes": [cause._asdict() for cause in causes]} if causes else {})
