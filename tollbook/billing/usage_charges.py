"""The usage on a bill: the period just ended, and any earlier one whose facts have changed."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tollbook.accounts.models import Account
from tollbook.billing import back_billing
from tollbook.billing.back_billing import BILLED, HELD, HELD_PREFIX, WRITTEN_OFF
from tollbook.billing.difference import lines_for
from tollbook.billing.rating import rate_period
from tollbook.billing.rating.facts import Total
from tollbook.billing.usage_facts import RouteKey, UsageFacts
from tollbook.core.charges import Held, HoldCode
from tollbook.core.money import ZERO, dollars, rounded
from tollbook.invoices.models import Line, RatedPeriod
from tollbook.tariffs.calendar import DAY, Period, spelled
from tollbook.tariffs.queries import TermBook


@dataclass
class Usage:
    lines: list[Line] = field(default_factory=list)
    held: list[dict[str, Any]] = field(default_factory=list)
    periods: list[RatedPeriod] = field(default_factory=list)
    last_batch: int = 0
    cautions: list[str] = field(default_factory=list)
    # By period end and an earlier bill's date: today's cost of only the calls that were on record for that bill.
    # Given for each period that is rated again, where calls have come since.
    costs_as_seen: dict[tuple[date, date], Decimal] = field(default_factory=dict)


def usage_for(account: Account, bill_date: date, terms: TermBook, *, calls_through: date = date.max) -> Usage:
    """`calls_through` is for an accrual, which leaves out the calls of later days."""
    batches = list(account.batches.order_by("id").values_list("id", "first_day", "last_day", "backed_out"))
    if not batches:
        return Usage()
    usage = Usage(last_batch=batches[-1][0])
    live: dict[date, list[int]] = defaultdict(list)
    for batch, first_day, last_day, backed_out in batches:
        while not backed_out and first_day <= min(last_day, bill_date):
            end = account.cycle.bill_date_from(first_day)
            live[end].append(batch)
            first_day = end + DAY
    earlier = {
        rated.end: rated
        for rated in account.rated_periods.defer("batches", "factors", "shared").order_by("id")
    }
    rater = _Rater(account, bill_date, terms)
    rater.calls_through = calls_through
    rater.facts.learn_routes(key for rated in earlier.values() for key in _route_keys(rated))
    for end in sorted(live.keys() | earlier.keys()):
        period, rated = account.cycle.period_of(end), earlier.get(end)
        if not rated or rated.fingerprint != rater.fingerprint(period, live[end], _route_keys(rated)):
            lines, rated = rater.rate(period, live[end], rated)
            usage.lines += lines
            usage.periods.append(rated)
            usage.costs_as_seen |= rater.costs_as_seen(period, live[end]) if end in earlier else {}
        usage.held += rated.held
    usage.cautions = rater.cautions
    return usage


class _Rater:
    calls_through = date.max

    def __init__(self, account: Account, bill_date: date, terms: TermBook) -> None:
        self.account = account
        self.facts = UsageFacts(account, bill_date, terms)
        self.limit = back_billing.Limit(account, bill_date, terms)
        self.cautions: list[str] = []

    def fingerprint(self, period: Period, batches: list[int], routes: list[RouteKey]) -> str:
        return self.facts.fingerprint(period, routes, (batches, self.limit.decisions(period)))

    def rate(
        self, period: Period, batches: list[int], before: RatedPeriod | None
    ) -> tuple[list[Line], RatedPeriod]:
        totals, routes = self._billable(period, batches)
        rated = rate_period(self.facts.setting(period), totals)
        lines = lines_for(self.account, rated.charges, usage_period=period.end)
        self.cautions += rated.cautions
        record = RatedPeriod(
            account=self.account,
            start=period.start,
            end=period.end,
            fingerprint=self.fingerprint(period, batches, routes),
            routes=routes,
            batches=batches,
            held=[held.as_json() for held in rated.held],
            factors=[factor.as_json() for factor in rated.factors],
        )
        seconds = rated.seconds | {WRITTEN_OFF: Fraction(0)}
        self._set_aside_old_calls(period, batches, record, seconds)
        stopped = self._old_increase(period, batches, lines)
        if stopped and (fate := self._fate_of_increase(period, stopped, record)) != BILLED:
            unbilled = seconds[BILLED] - Fraction(before.seconds[BILLED] if before else 0)
            seconds[BILLED] -= unbilled
            seconds[fate] += unbilled
            keys = {line.key for line in stopped}
            lines = [line for line in lines if line.key not in keys]
        record.seconds = {
            name: str(value) for name, value in ({"recorded": sum(seconds.values())} | seconds).items()
        }
        return lines, record

    def costs_as_seen(self, period: Period, batches: list[int]) -> dict[tuple[date, date], Decimal]:
        ratings = self.account.rated_periods.filter(end=period.end)
        costs = {}
        for bill_date, last_batch in ratings.values_list("invoice__date", "invoice__last_batch"):
            if (seen := [batch for batch in batches if self.limit.origin(batch) <= last_batch]) != batches:
                charges = rate_period(self.facts.setting(period), self._billable(period, seen)[0]).charges
                costs[period.end, bill_date] = sum((charge.amount for charge in charges), ZERO)
        return costs

    def _billable(self, period: Period, batches: list[int]) -> tuple[list[Total], list[RouteKey]]:
        totals: list[Total] = []
        routes: set[RouteKey] = set()
        for lot in self.limit.lots(period, batches):
            found, keys = self.facts.totals(lot.batches, lot.first_day, min(period.end, self.calls_through))
            totals += found
            routes |= keys
        return totals, sorted(routes, key=str)

    def _set_aside_old_calls(
        self, period: Period, batches: list[int], record: RatedPeriod, seconds: dict[str, Fraction]
    ) -> None:
        calls, waiting = 0, Fraction(0)
        for lot in self.limit.lots(period, batches):
            if lot.fate_of_older != BILLED:
                record.first_days |= {str(batch): lot.first_day.isoformat() for batch in lot.batches}
                old, _ = self.facts.totals(lot.batches, period.start, min(period.end, lot.first_day - DAY))
                length = Fraction(sum(total.milliseconds for total in old), 1000)
                seconds[lot.fate_of_older] += length
                if lot.fate_of_older == HELD:
                    calls, waiting = calls + sum(total.calls for total in old), waiting + length
        if calls:
            reason = f"{HELD_PREFIX}: calls from {period} that arrived late"
            record.held.append(
                Held(
                    reason, rounded(waiting / 60), "minutes", period.start, period.end, HoldCode.OLD_USAGE
                ).as_json()
            )

    def _old_increase(self, period: Period, batches: list[int], lines: list[Line]) -> list[Line]:
        """The lines by which calls that earlier bills saw, and that are past the limit, would now cost more."""
        cutoff = self.limit.cutoff()
        if cutoff <= period.start or not any(line.amount > 0 for line in lines):
            return []
        seen, _ = self._billable(period, [batch for batch in batches if self.limit.was_seen(batch)])
        if not any(total.day < cutoff for total in seen):
            return []
        charges = rate_period(self.facts.setting(period), seen).charges
        changes = lines_for(self.account, charges, usage_period=period.end)
        unbilled = self._never_billed(period, changes)
        if sum(line.amount for line in changes if line.key not in unbilled) > 0:
            return lines if sum(line.amount for line in lines) > 0 else []
        return [line for line in lines if line.key in unbilled]

    def _never_billed(self, period: Period, changes: list[Line]) -> set[str]:
        """The keys of lines for minutes that were held. A credit for the others is not netted against them."""
        if not self.account.rated_periods.filter(end=period.end).exclude(held=[]).exists():
            return set()
        new = [line for line in changes if not line.is_correction]
        gone = {(_calls_of(line), line.element) for line in changes if not line.owed_quantity}
        kept = {(_calls_of(line), line.element) for line in new}
        # A new line takes over from a withdrawn one at another rate row, or for another element.
        replaced = {calls for calls, _ in gone - kept}
        shrunk = {(_calls_of(line), line.element) for line in changes if (line.quantity or 0) < 0}
        return {
            line.key
            for line in new
            if line.amount > 0
            and (_calls_of(line), line.element) not in shrunk
            and _calls_of(line) not in replaced
        }

    def _fate_of_increase(self, period: Period, lines: list[Line], record: RatedPeriod) -> str:
        increase = sum((line.amount for line in lines), ZERO)
        fate = self.limit.fate_of_increase(period, increase)
        if fate == HELD:
            reason = f"{HELD_PREFIX}: {dollars(increase)} more for the period ending {spelled(period.end)}"
            held = Held(reason, increase, "dollars", period.start, period.end, HoldCode.OLD_USAGE)
            record.held.append(held.as_json())
        return fate


def _calls_of(line: Line) -> tuple[str, ...]:
    return line.trunk_group, line.end_office, line.direction, line.traffic, line.jurisdiction


def _route_keys(rated: RatedPeriod) -> list[RouteKey]:
    return [(group, office) for group, office in rated.routes]
