"""Splits seconds between intrastate, interstate and VoIP, in exact fractions (NY §2.III.H, §2.III.K, §5.VIII.K)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from tollbook.accounts.factors import FactorInForce
from tollbook.billing.rating.facts import Setting, Stream, Total
from tollbook.billing.rating.wording import JURISDICTIONS, cited, during, percent, seconds
from tollbook.core.money import share

_ALL, _NONE = Fraction(1), Fraction(0)


@dataclass(frozen=True)
class Split:
    """Each jurisdiction's share of some calls, and why. What the shares leave is not access."""

    shares: dict[str, Fraction]
    steps: tuple[str, ...] = ()


class Splitter:
    """One account's period. `used` gathers the factors that had a say, for the bill to print."""

    def __init__(self, setting: Setting, totals: Sequence[Total]) -> None:
        self._setting, self._terms = setting, setting.terms
        terminating = [
            total
            for total in totals
            if total.stream.direction == "terminating" and not setting.wireless_on(total.day)
        ]
        self._terminating = sum(total.milliseconds for total in terminating)
        self._unknown = sum(total.milliseconds for total in terminating if total.far_end == "unknown")
        self.used: dict[FactorInForce, None] = {}
        self._known: dict[object, Split] = {}

    def minutes(self, stream: Stream, far_end: str, day: date | None = None) -> Split:
        """Wireless, then the floor, then the PIU, then the PVU. With no `day`, as on the period's first."""
        key = stream.route.trunk_group, stream.direction, stream.traffic, far_end, day  # never the office
        if key not in self._known:
            self._known[key] = self._minutes(stream, far_end, day)
        return self._known[key]

    def _minutes(self, stream: Stream, far_end: str, day: date | None) -> Split:
        parts = dict.fromkeys((*JURISDICTIONS, "unknown"), _NONE) | {far_end: _ALL}
        steps: list[str] = []
        if self._is_wireless(stream, day, steps):
            parts[far_end] = _NONE
            parts["unknown"] = self._access_share(stream, steps)
        elif stream.direction == "terminating" and far_end == "unknown":
            parts["interstate"] = self._over_floor(steps)
            parts["unknown"] -= parts["interstate"]
        if unknown := parts.pop("unknown"):
            piu = self._piu(stream, steps)
            parts["interstate"] += unknown * piu
            parts["intrastate"] += unknown * (1 - piu)
        if parts["intrastate"] and self._terms.pvu_applies_to in ("both", stream.direction):
            parts["voip"] = parts["intrastate"] * self._pvu(stream, steps)
            parts["intrastate"] -= parts["voip"]
        return Split({name: part for name, part in parts.items() if part}, tuple(steps))

    def counts(self, stream: Stream, far_end: str) -> Split:
        """Queries and messages are split by the PIU alone."""
        if far_end != "unknown":
            return Split({far_end: _ALL})
        steps: list[str] = []
        piu = self._piu(stream, steps)
        parts = {"intrastate": 1 - piu, "interstate": piu}
        return Split({name: part for name, part in parts.items() if part}, tuple(steps))

    def altered(self, stream: Stream, jurisdiction: str, day: date | None = None) -> Split:
        """Under a finding of altered signaling, all access traffic takes one jurisdiction's rates."""
        steps: list[str] = []
        part = self._access_share(stream, steps) if self._is_wireless(stream, day, steps) else _ALL
        rule = (
            "intrastate rates"
            if self._terms.altered_signalling == "intrastate"
            else f"the highest rates, here {jurisdiction}"
        )
        finding = f"The customer was found to alter or omit call signaling, so its traffic takes {rule}"
        return Split(
            {jurisdiction: part} if part else {},
            (*steps, cited(finding, self._terms.cite("altered_signalling"))),
        )

    def _is_wireless(self, stream: Stream, day: date | None, steps: list[str]) -> bool:
        if stream.direction != "terminating":
            return False
        day = day or self._setting.period.start
        wireless = self._setting.wireless_on(day)
        if self._setting.wireless_changes:
            span = self._setting.span_of(day)
            steps.append(
                f"The account was {'' if wireless else 'not '}wireless {during(span.start, span.end)}."
            )
        return wireless

    def _access_share(self, stream: Stream, steps: list[str]) -> Fraction:
        factor = self._factor("intra_mta", stream)
        local = share(factor.percent)
        text = (
            f"On a wireless account {percent(local)} of terminating seconds are intraMTA and not billed "
            f"({factor.source}); the other {percent(1 - local)} count as of unknown origin"
        )
        steps.append(cited(text, self._terms.cite("default_intra_mta_percent")))
        return 1 - local

    def _over_floor(self, steps: list[str]) -> Fraction:
        if self._terms.unknown_floor_percent is None or not self._unknown:
            return _NONE
        floor = share(self._terms.unknown_floor_percent)
        excess = max(_NONE, self._unknown - floor * self._terminating)
        days = " while it was not wireless" if self._setting.wireless_changes else ""
        text = f"Of the account's {seconds(self._terminating)} terminating in the period{days}, "
        text += f"{seconds(self._unknown)} have no origin"
        if excess:
            text += (
                f". Those past the floor of {percent(floor)} are interstate: {seconds(excess)}, "
                f"or {percent(excess / self._unknown)} of every route's"
            )
        else:
            text += f", which is within the floor of {percent(floor)}"
        steps.append(cited(text, self._terms.cite("unknown_floor_percent")))
        return excess / self._unknown

    def _piu(self, stream: Stream, steps: list[str]) -> Fraction:
        factor = self._factor("piu_8yy" if stream.traffic == "8yy" else "piu", stream)
        piu = share(factor.percent)
        text = (
            f"What is {'still ' if steps else ''}unknown is split by the {factor.name} of {percent(piu)} "
            f"({factor.source}): {percent(piu)} interstate and {percent(1 - piu)} intrastate"
        )
        steps.append(cited(text, self._terms.cite("default_piu_percent")))
        return piu

    def _pvu(self, stream: Stream, steps: list[str]) -> Fraction:
        customer, company = self._factor("pvu_a", stream), self._factor("pvu_b", stream)
        a, b = share(customer.percent), share(company.percent)
        if pvu := a + b * (1 - a):
            text = (
                f"The customer's PVU is {percent(a)} ({customer.source}) and the company's {percent(b)} "
                f"({company.source}), so {percent(a)} + {percent(b)} × {percent(1 - a)} = {percent(pvu)} "
                "of intrastate seconds are VoIP"
            )
            steps.append(cited(text, self._terms.cite("pvu_applies_to")))
        return pvu

    def _factor(self, kind: str, stream: Stream) -> FactorInForce:
        start, group = self._setting.period.start, stream.route.trunk_group
        factor = self._setting.factors.on(start, kind, self._terms, trunk_group=group)
        self.used[factor] = None
        return factor
