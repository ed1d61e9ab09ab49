"""Gathers a period's totals into lines: one for each stream, jurisdiction, element and rate row."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cache
from itertools import groupby, product

from tollbook.accounts.factors import FactorInForce
from tollbook.billing.rating.facts import Setting, Stream, Total
from tollbook.billing.rating.jurisdiction import Split, Splitter
from tollbook.billing.rating.lines import Charger, LineUsage, Source, line_key, whole_minutes
from tollbook.billing.rating.prices import Quote, Quoter
from tollbook.billing.rating.wording import JURISDICTIONS, during, listed
from tollbook.core.charges import Charge, Held, HoldCode
from tollbook.core.money import rounded
from tollbook.tariffs.calendar import DAY

_Bucket = tuple[str, Split, list[Total]]  # a far end's totals on the days that are split alike
_RIVALS = ("intrastate", "interstate")  # for the highest rate; the first wins a tie
_UNDECIDED = "undecided"  # stands for a jurisdiction while the highest rate is not known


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
        self.heaps: dict[str, LineUsage] = {}
        self.busy: dict[object, dict[str, set[date]]] = defaultdict(lambda: defaultdict(set))
        for total in totals:
            self.busy[_calls_of(total.stream)][total.far_end].add(total.day)
        # By element, the trunk groups and days on which it has no row.
        self.without_row: dict[str, set[tuple[str, date]]] = defaultdict(set)
        self.held: dict[tuple[str, str, str], Fraction] = defaultdict(Fraction)
        self.milliseconds = dict.fromkeys(("billed", "held", "not_billable"), Fraction(0))
        self.quoter = cache(self._quoter)
        self.minute_quote = cache(self._minute_quote)
        self.count_quote = cache(self._count_quote)
        self.imposed = cache(self._imposed)
        self.price_changes = _price_changes(setting)
        self.priced_as = cache(self._priced_as)

    def add_minutes(self, stream: Stream, totals: list[Total]) -> None:
        for far_end, split, rows in self._buckets(stream, totals, by_count=False):
            self.milliseconds["not_billable"] += _milliseconds(rows) * (1 - sum(split.shares.values()))
            for jurisdiction, part in split.shares.items():
                quoted: dict[Quote, list[Total]] = defaultdict(list)
                for day, run in groupby(rows, lambda row: self.priced_as(row.day)):
                    quoted[self.minute_quote(stream, jurisdiction, day)] += run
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
            for jurisdiction, row in product(split.shares, rows):
                basic = self.count_quote(
                    stream, jurisdiction, self.priced_as(row.day), "query_basic", "queries"
                )
                self._add(basic, jurisdiction, far_end, split, [row], row.basic_queries, "queries")
                if jurisdiction == _UNDECIDED:
                    continue
                quoter = self.quoter(stream, jurisdiction)
                if not quoter.has_row("query_basic", row.day):
                    continue
                for code, count in (
                    ("query_pots", row.pots_queries),
                    ("query_handling", row.handling_queries),
                ):
                    if count:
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
                    quote = self.count_quote(stream, jurisdiction, self.priced_as(row.day), code, noun)
                    self._add(quote, jurisdiction, far_end, split, [row], row.calls, "calls")

    def result(self) -> Rated:
        setting, period = self.setting, self.setting.period
        charges: list[Charge] = [
            *map(Charger(setting).charge, sorted(self.heaps.values(), key=self._bill_order))
        ]
        held = [
            Held(
                reason,
                whole_minutes(measure, setting) if unit == "minutes" else rounded(measure),
                unit,
                period.start,
                period.end,
                code,
            )
            for (reason, unit, code), measure in sorted(self.held.items())
            if measure
        ]
        seconds = {name: measure / 1000 for name, measure in self.milliseconds.items()}
        charges = [charge for charge in charges if charge.quantity]
        return Rated(charges, held, list(self.splitter.used), seconds, list(self._cautions()))

    def _cautions(self) -> Iterator[str]:
        alike: dict[str, list[str]] = defaultdict(list)
        for code, found in sorted(self.without_row.items()):
            groups, days = {group for group, _ in found}, [day for _, day in found]
            where = f"trunk group{'s' if len(groups) > 1 else ''} {listed(groups)}"
            alike[f"{where} {during(min(days), max(days))}"].append(code)
        for calls, codes in alike.items():
            yield (
                f"No {self.setting.interstate.code} rate for {listed(codes)} on {calls}, so only the other "
                "elements are billed. Enter a price, or 0 for what is not charged."
            )

    def _buckets(self, stream: Stream, totals: list[Total], *, by_count: bool) -> Iterator[_Bucket]:
        setting, splitter = self.setting, self.splitter
        by_kind = bool(setting.wireless_changes) and stream.direction == "terminating"
        alike: dict[tuple[str, str, date], list[Total]] = defaultdict(list)
        for total in totals:
            span = setting.span_of(total.day) if by_kind else setting.period
            alike[total.far_end, self.imposed(stream, total.day), span.start].append(total)
        for (far_end, imposed, start), rows in sorted(alike.items()):
            if imposed:
                split = splitter.altered(stream, imposed, start)
            else:
                split = (
                    splitter.counts(stream, far_end) if by_count else splitter.minutes(stream, far_end, start)
                )
            yield far_end, split, rows

    def _imposed(self, stream: Stream, day: date) -> str:
        """The jurisdiction that a finding of altered signaling gives the day's calls, if any (NY §2.III.I)."""
        rule = self.setting.terms.altered_signalling
        if rule == "none" or day > (self.setting.altered_through or date.min):
            return ""
        if rule == "intrastate":
            return "intrastate"
        costs = {name: self.quoter(stream, name).cost_of_a_minute(day) for name in _RIVALS}
        if None in costs.values():
            return _UNDECIDED
        # An interstate element with no row could tip the comparison, whichever side wins it now.
        self._note_missing_rows(self.minute_quote(stream, "interstate", day), stream, [day])
        return max(costs, key=lambda name: costs[name] or 0)

    def _priced_as(self, day: date) -> date:
        """The latest day on which any rate row began or ceased to hold, since which every quote is the same."""
        return self.price_changes[bisect_right(self.price_changes, day) - 1]

    def _minute_quote(self, stream: Stream, jurisdiction: str, day: date) -> Quote:
        if jurisdiction == _UNDECIDED:
            return self._undecided(stream, day, "minutes")
        return self.quoter(stream, jurisdiction).minutes(day)

    def _count_quote(self, stream: Stream, jurisdiction: str, day: date, code: str, noun: str) -> Quote:
        if jurisdiction == _UNDECIDED:
            return self._undecided(stream, day, noun)
        return self.quoter(stream, jurisdiction).each(code, day, noun=noun)

    def _undecided(self, stream: Stream, day: date, noun: str) -> Quote:
        missing = dict.fromkeys(why for name in _RIVALS for why in self.minute_quote(stream, name, day).held)
        return Quote(
            held=(
                f"{'. '.join(missing)}, so the highest rate for {noun} with altered signaling is not known",
            )
        )

    def _note_missing_rows(self, quote: Quote, stream: Stream, days: list[date]) -> None:
        for code in quote.without_row if days else ():
            self.without_row[code].update((stream.route.trunk_group, day) for day in days)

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
            self.held[reason, unit, self._hold_code(quote, stream, jurisdiction)] += (
                measure * split.shares[jurisdiction]
            )
        # A state tariff prints all that it charges, but interstate prices are staff's to enter.
        if quote.without_row and self.quoter(stream, jurisdiction).book is self.setting.interstate:
            self._note_missing_rows(
                quote, stream, [row.day for row in rows if row.milliseconds or unit != "minutes"]
            )
        source = Source.of(far_end, split, rows, measure)
        for item, price in quote.priced:
            key = line_key(stream, jurisdiction, item, price, self.setting.period)
            if key not in self.heaps:
                self.heaps[key] = LineUsage(
                    stream, jurisdiction, item, price, busy=self.busy[_calls_of(stream)]
                )
            self.heaps[key].take(source)

    def _hold_code(self, quote: Quote, stream: Stream, jurisdiction: str) -> str:
        book = self.setting.book_for(jurisdiction, stream.direction)
        interstate = book is self.setting.interstate and not quote.held_by_contract
        return HoldCode.NO_INTERSTATE_RATE if interstate else HoldCode.NO_RATE

    def _quoter(self, stream: Stream, jurisdiction: str) -> Quoter:
        setting = self.setting
        own = setting.state if setting.borrows(jurisdiction, stream.direction) else None
        return Quoter(setting.book_for(jurisdiction, stream.direction), stream, setting.ban, own)

    def _bill_order(self, heap: LineUsage) -> tuple[object, ...]:
        stream, route = heap.stream, heap.stream.route
        book = self.setting.book_of(heap.price)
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
            book is self.setting.interstate,
            list(book.items).index(heap.item.code),
            min(heap.days),
        )


def _price_changes(setting: Setting) -> list[date]:
    rows = [*setting.state.prices.prices, *setting.interstate.prices.prices]
    ended = (row.ends + DAY for row in rows if row.ends and row.ends < date.max)
    return sorted({date.min, *(row.effective for row in rows if row.effective), *ended})


def _calls_of(stream: Stream) -> tuple[object, ...]:
    """What a payer can tell a stream's calls by."""
    return stream.route.trunk_group, stream.route.office_id, stream.direction, stream.traffic


def _milliseconds(totals: list[Total]) -> int:
    return sum(total.milliseconds for total in totals)
