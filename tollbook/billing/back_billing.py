"""The back-billing limit: a charge that is too old when it first could be billed waits for staff."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.accounts.models import Account
from tollbook.billing.models import OldUsageDecision
from tollbook.tariffs.calendar import Period, add_months
from tollbook.tariffs.queries import TermBook

HELD_PREFIX = "Past the back-billing limit"
BILLED, HELD, WRITTEN_OFF = "billed", "held", "written_off"


@dataclass(frozen=True)
class Lot:
    """Batches whose calls in one period share a fate. Those before `first_day` are past the limit."""

    batches: list[int]
    first_day: date
    fate_of_older: str


def cutoff_on(bill_date: date, terms: TermBook) -> date:
    months = terms.on(bill_date).back_billing_months
    return add_months(bill_date, -months) if months else date.min


class Limit:
    def __init__(self, account: Account, bill_date: date, terms: TermBook) -> None:
        self._bill_date, self._terms = bill_date, terms
        bills = list(account.invoices.order_by("date").values_list("date", "last_batch"))
        self._dates, self._watermarks = [bill[0] for bill in bills], [bill[1] for bill in bills]
        # Calls that were taken in again, or restated, are as old as their first copy.
        self._origins = dict(account.batches.exclude(origin=None).values_list("id", "origin"))
        self._decisions: dict[date, list[OldUsageDecision]] = defaultdict(list)
        for decision in account.old_usage_decisions.all():
            self._decisions[decision.period_end].append(decision)

    def cutoff(self, bill_date: date | None = None) -> date:
        """The oldest day that a bill of that date may charge for."""
        return cutoff_on(bill_date or self._bill_date, self._terms)

    def decisions(self, period: Period) -> list[int]:
        return [decision.pk for decision in self._decisions[period.end]]

    def origin(self, batch: int) -> int:
        return self._origins.get(batch) or batch

    def was_seen(self, batch: int) -> bool:
        return bool(self._watermarks) and self.origin(batch) <= self._watermarks[-1]

    def lots(self, period: Period, batches: Sequence[int]) -> list[Lot]:
        """A batch's age is judged once, on the first bill that could see it, so billed calls never turn old."""
        alike: dict[tuple[date, str], list[int]] = defaultdict(list)
        dates = [*self._dates, self._bill_date]
        for batch in batches:
            origin = self.origin(batch)
            cutoff = self.cutoff(max(period.end, dates[bisect_left(self._watermarks, origin)]))
            decision = next((d for d in self._decisions[period.end] if origin <= d.last_batch), None)
            fate = BILLED if cutoff <= period.start else _fate(decision)
            alike[period.start if fate == BILLED else cutoff, fate].append(batch)
        return [Lot(batches, first_day, fate) for (first_day, fate), batches in alike.items()]

    def fate_of_increase(self, period: Period, increase: Decimal) -> str:
        """Old calls that would now cost more, as when their price is entered late, need a decision too."""
        decision = next(reversed(self._decisions[period.end]), None)
        if decision and decision.outcome == OldUsageDecision.Outcome.RELEASE:
            return BILLED if [decision.last_bill] == self._dates[-1:] else HELD
        return WRITTEN_OFF if decision and increase <= decision.increase else HELD

    def fate_of_charge(self, item: str, period_end: date, increase: Decimal, *, is_tax: bool = False) -> str:
        """The same for any other item. A release is for the next bill, and takes the period's taxes with it."""
        for decision in reversed(self._decisions[period_end]):
            covered = increase <= Decimal(decision.charges.get(item, 0))
            if decision.outcome == OldUsageDecision.Outcome.WRITE_OFF and covered:
                return WRITTEN_OFF
            if (covered or is_tax) and _fate(decision) == BILLED and [decision.last_bill] == self._dates[-1:]:
                return BILLED
        return HELD


def _fate(decision: OldUsageDecision | None) -> str:
    if decision is None:
        return HELD
    return BILLED if decision.outcome == OldUsageDecision.Outcome.RELEASE else WRITTEN_OFF
