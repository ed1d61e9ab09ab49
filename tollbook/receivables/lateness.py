"""Late charges (NY §2.IV.A.2(b) and (c)): for each late bill, one amount for each later bill date."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.money import ZERO, cents, share
from tollbook.receivables.allocation import Claim, Credit, Debt, Standing, allocate
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.terms import Terms


@dataclass(frozen=True)
class Month:
    charged_on: date  # the bill date that it belongs to
    measured_on: date  # the base is what was unpaid at the end of this day
    base: Decimal
    percent: Decimal
    amount: Decimal
    in_dispute: Decimal = ZERO  # unpaid too, but left out of the base


@dataclass(frozen=True)
class LateBill:
    debt: Debt
    due: date  # later than the bill's own for a promptly disputed amount
    upheld: Decimal
    months: list[Month]
    standing: Standing | None = None  # the payments and disputes behind it

    @property
    def amount(self) -> Decimal:
        return sum((month.amount for month in self.months), ZERO)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When late charges are made, and on what terms."""

    bill_dates: Sequence[date]  # in order, ending with the bill being made
    terms_on: Callable[[date], Terms]
    waived_through: Mapping[date, date]  # by the date of the late bill
    opened: date = date.min  # the first month of a bill due before this was an earlier system's to charge


def late_bills(
    debts: Sequence[Debt],
    credits: Sequence[Credit],
    claims: Sequence[Claim],
    schedule: Schedule,
    *,
    principal: Decimal,
    billed: Decimal = ZERO,
    charged: Collection[date] = (),
) -> list[LateBill]:
    """Every late charge owed so far. `principal` is the new bill's own.

    Bills whose dates are in `charged` are listed even if nothing is owed on them, to say why.

    It is one pass through the days. Each month's charges count as worked out here, on their own bill date, so
    neither `billed` nor what earlier bills printed bears on the answer.
    """
    today = schedule.bill_dates[-1]
    # The new bill, and those of a closed account that were not issued, carry their months' charges too.
    unissued = set(schedule.bill_dates[:-1]) - {debt.date for debt in debts if debt.is_bill}
    carriers = [*(Debt(day, date.max) for day in unissued), Debt(today, date.max, principal)]
    run = _Pass(schedule)
    dates = set(schedule.bill_dates)
    standings = allocate([*debts, *carriers], credits, claims, charge_on=dates, charge=run.charge).standings
    return [
        run.late.get(place) or _late_bill(standing, _due(standing, schedule))
        for place, standing in enumerate(standings)
        if (place in run.late and run.late[place].months)
        or (standing.debt.is_bill and standing.debt.date in charged)
    ]


def _late_bill(standing: Standing, due: date) -> LateBill:
    return LateBill(standing.debt, due, sum((claim.upheld for claim in standing.claims), ZERO), [], standing)


class _Pass:
    def __init__(self, schedule: Schedule) -> None:
        self.late: dict[int, LateBill] = {}  # by place among the debts
        self._schedule = schedule
        self._settled: set[int] = set()

    def charge(self, day: date, standings: list[Standing]) -> Decimal:
        total = ZERO
        for place, standing in enumerate(standings):
            debt = standing.debt
            if place in self._settled or debt.date >= day or debt.due > day:
                continue
            due = _due(standing, self._schedule)
            if due > day:
                continue
            measured_on = due if place not in self.late and due >= self._schedule.opened else day
            bill = self.late.setdefault(place, _late_bill(standing, due))
            if not standing.principal_on(measured_on):
                self._settled.add(place)
            elif month := _month(standing, day, measured_on, self._schedule):
                bill.months.append(month)
                total += month.amount
        return total


def _due(standing: Standing, schedule: Schedule) -> date:
    """If all that was unpaid on the due date had been disputed by then, it gets the tariff's days of grace."""
    due = standing.debt.due
    prompt = sum(claim.contested for claim in standing.claims if claim.opened <= due)
    if prompt and standing.principal_on(due) <= prompt:
        return due + schedule.terms_on(due).dispute_grace_days * DAY
    return due


def _month(standing: Standing, day: date, measured_on: date, schedule: Schedule) -> Month | None:
    terms, unpaid = schedule.terms_on(day), standing.principal_on(measured_on)
    if not terms.late_factor_percent or day <= schedule.waived_through.get(standing.debt.date, date.min):
        return None
    # A dispute that is open now suspends every month, those before it was opened too.
    open_now = standing.claimed_on(schedule.bill_dates[-1])
    in_dispute = ZERO if terms.late_charge_on_disputed else min(unpaid, open_now)
    base, percent = unpaid - in_dispute, terms.late_factor_percent
    amount = cents(Fraction(base) * share(percent))
    return Month(day, measured_on, base, percent, amount, in_dispute) if amount else None
