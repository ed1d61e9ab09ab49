"""Late charges (NY §2.IV.A.2(b) and (c)): for each late bill, one amount for each later bill date."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
    billed: Decimal,
) -> list[LateBill]:
    """Every late charge owed so far. `principal` is the new bill's; `billed` is what earlier bills charged.

    A payment on the bill date can pay the new bill, late charges included, and so change the base of those
    same charges. They are worked out again until they agree with themselves. Each round can only raise them,
    by the late factor of the last rise, so it takes two or three.
    """
    today = schedule.bill_dates[-1]
    paid_today = any(credit.date == today for credit in credits)
    new = Debt(today, date.max, principal)
    while True:
        standings = allocate([*debts, new], credits, claims).standings
        late = [bill for standing in standings if (bill := _late_bill(standing, schedule)).months]
        charged = sum(bill.amount for bill in late) - billed
        if not paid_today or charged <= new.late_charges:
            return late
        new = replace(new, late_charges=charged)


def _late_bill(standing: Standing, schedule: Schedule) -> LateBill:
    due = _due(standing, schedule)
    upheld = sum((claim.upheld for claim in standing.claims), ZERO)
    return LateBill(standing.debt, due, upheld, list(_months(standing, due, schedule)))


def _due(standing: Standing, schedule: Schedule) -> date:
    """If all that was unpaid on the due date had been disputed by then, it gets the tariff's days of grace."""
    due = standing.debt.due
    prompt = sum(claim.contested for claim in standing.claims if claim.opened <= due)
    if prompt and standing.principal_on(due) <= prompt:
        return due + schedule.terms_on(due).dispute_grace_days * DAY
    return due


def _months(standing: Standing, due: date, schedule: Schedule) -> Iterator[Month]:
    dates, bill_date = schedule.bill_dates, standing.debt.date
    first = bisect_left(dates, max(due, bill_date + DAY))
    for index in range(first, len(dates)):
        day = dates[index]
        measured_on = due if index == first and due >= schedule.opened else day
        unpaid = standing.principal_on(measured_on)
        if not unpaid:
            return
        terms = schedule.terms_on(day)
        if not terms.late_factor_percent or day <= schedule.waived_through.get(bill_date, date.min):
            continue
        # A dispute that is open now suspends every month, those before it was opened too.
        in_dispute = ZERO if terms.late_charge_on_disputed else min(unpaid, standing.claimed_on(dates[-1]))
        base, percent = unpaid - in_dispute, terms.late_factor_percent
        if amount := cents(Fraction(base) * share(percent)):
            yield Month(day, measured_on, base, percent, amount, in_dispute)
