"""Which money paid which bill. It is replayed from the facts, so the order they were entered in never matters."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.tariffs.calendar import DAY


@dataclass(frozen=True, slots=True)
class Debt:
    """A bill or, with `is_bill` false, a refund or debit adjustment. Only principal bears late charges."""

    date: date
    due: datetime.date
    principal: Decimal = ZERO
    late_charges: Decimal = ZERO
    name: str = ""
    invoice_id: int | None = None
    is_bill: bool = True


@dataclass(frozen=True, slots=True)
class Credit:
    """A payment, or anything that acts as one."""

    date: date
    amount: Decimal
    bill_date: datetime.date | None = None  # the bill that it names


@dataclass(frozen=True, slots=True)
class Claim:
    """A dispute. While it is open, nothing is upheld."""

    bill_date: date
    opened: date
    amount: Decimal
    resolved: date | None = None
    upheld: Decimal = ZERO

    @property
    def contested(self) -> Decimal:
        """What is upheld was never owed, so it was never in dispute either."""
        return self.amount - self.upheld

    def is_open_on(self, day: date) -> bool:
        return self.opened <= day < (self.resolved or date.max)


@dataclass(slots=True)
class Standing:
    """One debt, and what is still unpaid of it."""

    debt: Debt
    claims: Sequence[Claim]
    principal: Decimal
    late_charges: Decimal
    paid: list[tuple[date, Decimal]] = field(default_factory=list)  # toward principal

    @property
    def unpaid(self) -> Decimal:
        return self.principal + self.late_charges

    def principal_on(self, day: date) -> Decimal:
        """Unpaid at the end of `day`."""
        return self.principal + sum(amount for when, amount in self.paid if when > day)

    def claimed_on(self, day: date) -> Decimal:
        return sum((claim.contested for claim in self.claims if claim.is_open_on(day)), ZERO)

    def disputed_on(self, day: date) -> Decimal:
        """The part of the unpaid principal that is in dispute."""
        return min(self.principal, self.claimed_on(day))

    def pay_undisputed(self, money: Decimal, day: date) -> Decimal:
        """Principal not in dispute, then late charges. Returns what is left of the money."""
        money = self._pay_principal(money, self.principal - self.disputed_on(day), day)
        taken = min(money, self.late_charges)
        self.late_charges -= taken
        return money - taken

    def pay_disputed(self, money: Decimal, day: date) -> Decimal:
        return self._pay_principal(money, self.principal, day)

    def _pay_principal(self, money: Decimal, most: Decimal, day: date) -> Decimal:
        if taken := min(money, most):
            self.principal -= taken
            self.paid.append((day, taken))
        return money - taken


@dataclass(frozen=True)
class Allocation:
    standings: list[Standing]  # oldest first
    credit: Decimal  # left over for the next bill

    @property
    def balance(self) -> Decimal:
        return sum((standing.unpaid for standing in self.standings), ZERO) - self.credit


def allocate(debts: Iterable[Debt], credits: Iterable[Credit], claims: Iterable[Claim]) -> Allocation:
    """Replay an account day by day: that day's bill, then payments that name a bill, then all other money."""
    standings = _standings(debts, claims)
    raised, received = defaultdict(list), defaultdict(list)
    for standing in standings:
        debt = standing.debt
        raised[debt.date].append(standing)
        # A negative part of a bill acts as a payment received the next day.
        if negative := min(debt.principal, ZERO) + min(debt.late_charges, ZERO):
            received[debt.date + DAY].append(Credit(debt.date + DAY, -negative))
    for credit in credits:
        received[credit.date].append(credit)

    unpaid: list[Standing] = []
    spare = ZERO
    for day in sorted(raised.keys() | received.keys()):
        unpaid += raised.get(day, ())
        for credit in received.get(day, ()):
            named = [s for s in unpaid if s.debt.date == credit.bill_date and s.debt.is_bill]
            spare += _spend(credit.amount, named, day)
        spare = _spend(spare, unpaid, day)
        unpaid = [standing for standing in unpaid if standing.unpaid]
    return Allocation(standings, spare)


def _standings(debts: Iterable[Debt], claims: Iterable[Claim]) -> list[Standing]:
    claims_on = defaultdict(list)
    for claim in claims:
        claims_on[claim.bill_date].append(claim)
    standings = []
    for debt in sorted(debts, key=lambda debt: (debt.date, debt.is_bill)):
        own = claims_on.get(debt.date, []) if debt.is_bill else []
        principal = debt.principal - sum(claim.upheld for claim in own)
        standings.append(Standing(debt, own, max(principal, ZERO), max(debt.late_charges, ZERO)))
    return standings


def _spend(money: Decimal, standings: list[Standing], day: date) -> Decimal:
    for pay in (Standing.pay_undisputed, Standing.pay_disputed):
        for standing in standings:
            if not money:
                return money
            money = pay(standing, money, day)
    return money


def most_disputed(claims: Sequence[Claim]) -> Decimal:
    """The most of one bill that these ever cover at once: open amounts, and what was upheld before."""

    def covered(day: date) -> Decimal:
        begun = [claim for claim in claims if claim.opened <= day]
        return sum((c.amount if c.is_open_on(day) or c.opened == day else c.upheld for c in begun), ZERO)

    return max((covered(claim.opened) for claim in claims), default=ZERO)
