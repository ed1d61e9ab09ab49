"""Gathers a period's totals into lines: one for each stream, jurisdiction, element and rate row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cache

from tollbook.accounts.factors import FactorInForce
from tollbook.billing.rating.facts import Setting, Stream, Total
from tollbook.billing.rating.jurisdiction import Split, Splitter
from tollbook.billing.rating.lines import Heap, charge_for, whole_minutes
from tollbook.billing.rating.prices import Quote, Quoter
from tollbook.billing.rating.wording import JURISDICTIONS
from tollbook.core.charges import Charge, Held
from tollbook.core.money import rounded

_Bucket = tuple[str, Split, list[Total]]  # a far end's totals on the days that are split alike


@dataclass(frozen=True)
class Rated:
    charges: list[Charge]
    held: list[Held]
    factors: list[FactorInForce]
    seconds: dict[str, Fraction]  # billed, held and not_billable; together, all that was recorded
    cautions: list[str] = field(default_factory=list)


def rate_period(setting: Setting, totals: Sequence[Total]) -> Rated:
    rating = _Rating(setting, totals)
    streams: dict[Stream, list[Total]] = defaultdict(list)
    for total in totals:
        streams[total.stream].append(total)
    for stream, rows in streams.items():
        rating.add_minutes(stream, rows)
        if stream.direction == "originating":
            rating.add_queries(stream, rows)
            rating.add_features(stream, rows)
    return rating.result()


class _Rating:
    def __init__(self, setting: Setting, totals: Sequence[Total]) -> None:
        self.setting = setting
        self.splitter = Splitter(setting, totals)
        self.heaps: dict[tuple[Stream, str, int], Heap] = {}
        self.held: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
        self.milliseconds = dict.fromkeys(("billed", "held", "not_billable"), Fraction(0))
        self.quoter = cache(self._quoter)
        self.minute_quote = cache(
            lambda stream, jurisdiction, day: self.quoter(stream, jurisdiction).minutes(day)
        )

    def add_minutes(self, stream: Stream, totals: list[Total]) -> None:
        for far_end, split, rows in self._buckets(stream, totals, by_count=False):
            self.milliseconds["not_billable"] += _milliseconds(rows) * (1 - sum(split.shares.values()))
            for jurisdiction, part in split.shares.items():
                quoted: dict[Quote, list[Total]] = defaultdict(list)
                for row in rows:
                    quoted[self.minute_quote(stream, jurisdiction, row.day)].append(row)
                for quote, alike in quoted.items():
                    measure = _milliseconds(alike)
                    self.milliseconds["billed" if quote.priced or not quote.held else "held"] += (
                        measure * part
                    )
                    self._add(quote, jurisdiction, far_end, split, alike, measure, "minutes")

    def add_queries(self, stream: Stream, totals: list[Total]) -> None:
        """POTS translation and call handling come on top of the basic query (NY §5.II.C.3)."""
        for far_end, split, rows in self._buckets(
            stream, [t for t in totals if t.basic_queries], by_count=True
        ):
            for jurisdiction in split.shares:
                quoter = self.quoter(stream, jurisdiction)
                for row in rows:
                    basic = quoter.each("query_basic", row.day, noun="queries")
                    self._add(basic, jurisdiction, far_end, split, [row], row.basic_queries, "queries")
                    for code, count in (
                        ("query_pots", row.pots_queries),
                        ("query_handling", row.handling_queries),
                    ):
                        if count and quoter.extra("query_basic", row.day, noun="queries") != Quote():
                            extra = quoter.extra(code, row.day, noun="queries")
                            self._add(extra, jurisdiction, far_end, split, [row], count, "queries")

    def add_features(self, stream: Stream, totals: list[Total]) -> None:
        """ANI is free on a call that is charged for recording (NY §6.III.B)."""
        features = self.setting.features
        covered = [total for total in totals if any(feature.covers(total) for feature in features)]
        for far_end, split, rows in self._buckets(stream, covered, by_count=True):
            for row in rows:
                recorded = any(f.element == "recording" and f.covers(row) for f in features)
                code, noun = ("recording", "recorded messages") if recorded else ("ani", "ANI attempts")
                for jurisdiction in split.shares:
                    quote = self.quoter(stream, jurisdiction).each(code, row.day, noun=noun)
                    self._add(quote, jurisdiction, far_end, split, [row], row.calls, "calls")

    def result(self) -> Rated:
        setting, period = self.setting, self.setting.period
        charges = [charge_for(heap, setting) for heap in sorted(self.heaps.values(), key=self._bill_order)]
        held = [
            Held(
                reason,
                whole_minutes(measure, setting) if unit == "minutes" else rounded(measure),
                unit,
                period.start,
                period.end,
            )
            for (reason, unit), measure in sorted(self.held.items())
            if measure
        ]
        seconds = {name: measure / 1000 for name, measure in self.milliseconds.items()}
        return Rated(
            [charge for charge in charges if charge.quantity], held, list(self.splitter.used), seconds
        )

    def _buckets(self, stream: Stream, totals: list[Total], *, by_count: bool) -> Iterator[_Bucket]:
        alike: dict[tuple[str, str], list[Total]] = defaultdict(list)
        for total in totals:
            alike[total.far_end, self._imposed(stream, total.day)].append(total)
        ordinary = self.splitter.counts if by_count else self.splitter.minutes
        for (far_end, imposed), rows in sorted(alike.items()):
            yield (
                far_end,
                self.splitter.altered(stream, imposed) if imposed else ordinary(stream, far_end),
                rows,
            )

    def _imposed(self, stream: Stream, day: date) -> str:
        """The jurisdiction that a finding of altered signalling gives the day's calls, if any (NY §2.III.I)."""
        rule = self.setting.terms.altered_signalling
        if rule == "none" or day > (self.setting.altered_through or date.min):
            return ""
        if rule == "intrastate":
            return "intrastate"
        costs = {
            name: self.quoter(stream, name).cost_of_a_minute(day) for name in ("intrastate", "interstate")
        }
        return max(costs, key=lambda name: -1 if (cost := costs[name]) is None else cost)

    def _add(
        self,
        quote: Quote,
        jurisdiction: str,
        far_end: str,
        split: Split,
        rows: list[Total],
        measure: int,
        unit: str,
    ) -> None:
        stream = rows[0].stream
        for reason in quote.held:
            self.held[reason, unit] += measure * split.shares[jurisdiction]
        for item, price in quote.priced:
            heap = self.heaps.setdefault(
                (stream, jurisdiction, price.id), Heap(stream, jurisdiction, item, price)
            )
            heap.add(far_end, split, rows, measure)

    def _quoter(self, stream: Stream, jurisdiction: str) -> Quoter:
        return Quoter(self.setting.book_for(jurisdiction, stream.direction), stream, self.setting.ban)

    def _bill_order(self, heap: Heap) -> tuple[object, ...]:
        stream, route = heap.stream, heap.stream.route
        elements = list(self.setting.book_for(heap.jurisdiction, stream.direction).items)
        place = (
            route.office.clli,
            route.trunk_group,
            route.trunk_group_id,
            stream.direction,
            stream.traffic == "8yy",
        )
        return (
            *place,
            list(JURISDICTIONS).index(heap.jurisdiction),
            elements.index(heap.item.code),
            min(heap.days),
        )


def _milliseconds(totals: list[Total]) -> int:
    return sum(total.milliseconds for total in totals)
