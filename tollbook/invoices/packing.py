"""How workings are stored: each line has its own figures, and its rated period has what lines share, once.

A line's figures are JSON, in which a day is a count from the period's start:

    [rule, trunk group, office, own office, days as bits, [[share, measure, [[calls, ms, first, last]]]], causes]

`rule`, `share` and `causes` are places in the period's list, and so is each sentence within those.
Issued lines are sealed, so this layout must always be readable.
"""

import json
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cache
from typing import Any

from tollbook.invoices.working import Cause, Draw, Pricing, Rule, Run, Share, Working, outline

_encode = json.JSONEncoder(separators=(",", ":")).encode


class Packer:
    """For one period's lines. Store `shared` once the last is packed."""

    def __init__(self, start: date) -> None:
        self._start = start
        self._places: dict[object, int] = {}
        self._rule, self._bits = cache(self._place_rule), cache(self._bits_of)
        self._draws, self._causes = cache(self._packed_draws), cache(self._place_all)

    @property
    def shared(self) -> list[Any]:
        return list(self._places)

    def pack(self, working: Working) -> str:
        route = working.trunk_group_id, working.office_id, int(working.own_office)
        figures = self._rule(working.rule), *route, self._bits(working.days), self._draws(working.draws)
        return _encode([*figures, self._causes(working.causes)])

    def _place(self, thing: object) -> int:
        return self._places.setdefault(thing, len(self._places))

    def _place_all(self, things: Iterable[object]) -> int:
        return self._place(tuple(map(self._place, things)))

    def _place_rule(self, rule: Rule) -> int:
        return self._place((rule.pricing, rule.noun, rule.multiplier, self._place_all(rule.steps)))

    def _bits_of(self, days: tuple[date, ...]) -> int:
        return sum(1 << (day - self._start).days for day in days)

    def _packed_draws(self, draws: tuple[Draw, ...]) -> list[Any]:
        start = self._start
        return [
            (
                self._place((share.far_end, share.part, self._place_all(share.steps))),
                measure,
                [
                    (calls, length, (first - start).days, (last - start).days)
                    for calls, length, first, last in runs
                ],
            )
            for share, measure, runs in draws
        ]


class Unpacker:
    def __init__(self, start: date, shared: list[Any]) -> None:
        self._shared = shared
        self._day = cache(lambda count: start + timedelta(count))
        self._days = cache(
            lambda bits: tuple(self._day(n) for n in range(bits.bit_length()) if bits >> n & 1)
        )
        self._rule, self._share = cache(self._rule_at), cache(self._share_at)
        self._causes = cache(lambda place: tuple(Cause(*cause) for cause in self._all_at(place)))

    def outline(self, figures: str) -> Mapping[str, Any]:
        """Without unpacking it all: the rule is the first figure, and the causes are the last."""
        rule, causes = figures[1 : figures.index(",")], figures[figures.rindex(",") + 1 : -1]
        return outline(self._rule(int(rule)).pricing, self._causes(int(causes)))

    def unpack(self, figures: str) -> Working:
        rule, group, office, own_office, days, packed, causes = json.loads(figures)
        day = self._day
        draws = tuple(
            Draw(
                self._share(share),
                measure,
                tuple(Run(calls, length, day(first), day(last)) for calls, length, first, last in runs),
            )
            for share, measure, runs in packed
        )
        return Working(
            self._rule(rule), group, office, bool(own_office), self._days(days), draws, self._causes(causes)
        )

    def _all_at(self, place: int) -> tuple[Any, ...]:
        return tuple(self._shared[each] for each in self._shared[place])

    def _rule_at(self, place: int) -> Rule:
        pricing, noun, multiplier, steps = self._shared[place]
        return Rule(Pricing(*pricing), noun, multiplier, self._all_at(steps))

    def _share_at(self, place: int) -> Share:
        far_end, part, steps = self._shared[place]
        return Share(far_end, part, self._all_at(steps))
