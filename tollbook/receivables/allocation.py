"""Which money paid which bill. It is replayed from the facts, so the order they were entered in never matters."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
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
    reductions: tuple[tuple[datetime.date, Decimal], ...] = ()  # already off `principal`, by the day billed


@dataclass(frozen=True, slots=True)
class Credit:
    """A payment, or anything that acts as one."""

    date: date
    amount: Decimal
    bill_date: datetime.date | None = None  # the bill that it names
    write_off: str = ""  # its key, if it is one, and so not the customer's money


@dataclass(frozen=True, slots=True)
class Claim:
    """A dispute, less what corrections cover of it. While it is open, nothing is upheld."""

    bill_date: date
    opened: date
    amount: Decimal
    resolved: date | None = None
    upheld: Decimal = ZERO
    name: str = ""

    @property
    def contested(self) -> Decimal:
        """What is upheld was never owed, so it was never in dispute either."""
        return self.amount - self.upheld

    def is_open_on(self, day: date) -> bool:
        return self.opened <= day < (self.resolved or date.max)


@dataclass(slots=True)
class WrittenOff:
    """The part of one write-off that stands on one debt's principal, or on its late charges."""

    key: str
    date: date
    late: bool
    amount: Decimal


@dataclass(slots=True)
class Standing:
    """One debt, and what is still unpaid of it."""

    debt: Debt
    claims: Sequence[Claim]
    principal: Decimal
    late_charges: Decimal
    paid: list[tuple[date, Decimal]] = field(default_factory=list)  # toward principal, write-offs too
    written_off: list[WrittenOff] = field(default_factory=list)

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
        """Principal not in dispute, then late charges. Each of these returns what is left of the money."""
        return self.pay_late_charges(self.pay_principal(money, day), day)

    def pay_principal(self, money: Decimal, day: date) -> Decimal:
        return self._pay(money, self.principal - self.disputed_on(day), day)

    def pay_late_charges(self, money: Decimal, day: date) -> Decimal:
        taken = min(money, self.late_charges)
        self.late_charges -= taken
        return money - taken

    def pay_disputed(self, money: Decimal, day: date) -> Decimal:
        return self._pay(money, self.principal, day)

    def _pay(self, money: Decimal, most: Decimal, day: date) -> Decimal:
        if taken := min(money, most):
            self.principal -= taken
            self.paid.append((day, taken))
        return money - taken


@dataclass(frozen=True)
class Allocation:
    standings: list[Standing]  # oldest first
    credit: Decimal  # left over for the next bill
    reversed: dict[str, Decimal] = field(default_factory=dict)  # of each write-off, by its key

    @property
    def balance(self) -> Decimal:
        return sum((standing.unpaid for standing in self.standings), ZERO) - self.credit


# Given a bill date and the debts so far, the late charges of that date.
Charger = Callable[[date, list[Standing]], Decimal]


def allocate(
    debts: Iterable[Debt],
    credits: Iterable[Credit],
    claims: Iterable[Claim],
    *,
    charge_on: Collection[date] = (),
    charge: Charger | None = None,
) -> Allocation:
    """Replay an account day by day. On the dates in `charge_on`, `charge` replaces the printed late charges."""
    standings = _standings(debts, claims)
    raised, received = defaultdict(list), defaultdict(list)
    for standing in standings:
        debt = standing.debt
        raised[debt.date].append(standing)
        if debt.is_bill and debt.date in charge_on:
            standing.late_charges = ZERO
        # A negative part of a bill acts as a payment received the next day.
        if negative := min(standing.principal, ZERO) + min(standing.late_charges, ZERO):
            received[debt.date + DAY].append(Credit(debt.date + DAY, -negative))
        standing.principal, standing.late_charges = (
            max(standing.principal, ZERO),
            max(standing.late_charges, ZERO),
        )
    for credit in credits:
        received[credit.date].append(credit)
    replay = _Replay()
    for day in sorted(raised.keys() | received.keys()):
        replay.day(day, raised.get(day, []), received.get(day, []), charge if day in charge_on else None)
    return Allocation(standings, replay.spare, {key: left for key, left in replay.reversed.items() if left})


class _Replay:
    def __init__(self) -> None:
        self.spare = ZERO
        self.reversed: dict[str, Decimal] = defaultdict(Decimal)
        self._all: list[Standing] = []
        self._unpaid: list[Standing] = []
        self._written_off: list[WrittenOff] = []

    def day(self, day: date, raised: list[Standing], received: list[Credit], charge: Charger | None) -> None:
        """The day's principal, then its payments, then its write-offs, then its late charges."""
        bills = [standing for standing in raised if standing.debt.is_bill]
        late = [bill.late_charges for bill in bills]
        for standing in raised:
            if standing.debt.is_bill:
                standing.late_charges = ZERO
            else:  # a refund is of the credit that was there, whatever else is billed that day
                self.spare = standing.pay_late_charges(self.spare, day)
        self._all += raised
        self._unpaid += raised
        for payment in (credit for credit in received if not credit.write_off):
            named = self._named(payment)
            rest = _spend(payment.amount, named, day)
            self.spare += self._recover(rest, [part for bill in named for part in bill.written_off])
        self.spare = _spend(self.spare, self._unpaid, day)
        left = [(c, self._write_off(c, c.amount)) for c in received if c.write_off]
        if charge:
            late[0] = charge(day, self._all)
        for bill, amount in zip(bills, late, strict=True):
            bill.late_charges = amount
        self.spare = _spend(self.spare, self._unpaid, day)
        for write_off, amount in left:
            self.reversed[write_off.write_off] += self._write_off(write_off, amount)
        self.spare = self._recover(self.spare, self._written_off)
        self._unpaid = [standing for standing in self._unpaid if standing.unpaid]

    def _named(self, credit: Credit) -> list[Standing]:
        if credit.bill_date is None:
            return []
        return [s for s in self._all if s.debt.date == credit.bill_date and s.debt.is_bill]

    def _write_off(self, write_off: Credit, amount: Decimal) -> Decimal:
        """It pays as money would. Returns what it found nothing to pay with."""
        before = [(standing, standing.principal, standing.late_charges) for standing in self._unpaid]
        amount = _spend(_spend(amount, self._named(write_off), write_off.date), self._unpaid, write_off.date)
        for standing, principal, late_charges in before:
            parts = {False: principal - standing.principal, True: late_charges - standing.late_charges}
            for late, taken in parts.items():
                if taken:
                    standing.written_off.append(WrittenOff(write_off.write_off, write_off.date, late, taken))
                    self._written_off.append(standing.written_off[-1])
        return amount

    def _recover(self, money: Decimal, parts: list[WrittenOff]) -> Decimal:
        """Money takes the place of write-offs, the latest first. Returns what is left of it."""
        for part in reversed(parts) if money else ():
            taken = min(money, part.amount)
            part.amount -= taken
            self.reversed[part.key] += taken
            money -= taken
        return money


def _standings(debts: Iterable[Debt], claims: Iterable[Claim]) -> list[Standing]:
    claims_on = defaultdict(list)
    for claim in claims:
        claims_on[claim.bill_date].append(claim)
    standings = []
    for debt in sorted(debts, key=lambda debt: (debt.date, debt.is_bill)):
        own = claims_on.pop(debt.date, []) if debt.is_bill else []
        principal = debt.principal - sum(claim.upheld for claim in own)
        standings.append(Standing(debt, own, principal, debt.late_charges))
    return standings


def _spend(money: Decimal, standings: list[Standing], day: date) -> Decimal:
    """Oldest first to principal not in dispute, then to late charges, then to amounts in dispute."""
    for pay in (Standing.pay_principal, Standing.pay_late_charges, Standing.pay_disputed):
        for standing in standings:
            if not money:
                return money
            money = pay(standing, money, day)
    return money


def most_disputed(claims: Sequence[Claim]) -> Decimal:
    """The most of one bill that these ever cover at once: open amounts, and what was upheld before."""
    return max((covered_on(claims, claim.opened) for claim in claims), default=ZERO)


def covered_on(claims: Iterable[Claim], day: date) -> Decimal:
    begun = [claim for claim in claims if claim.opened <= day]
    return sum((c.amount if c.is_open_on(day) or c.opened == day else c.upheld for c in begun), ZERO)


def spread(money: Decimal, allocations: dict[int, Allocation], day: date) -> dict[int, Decimal]:
    """Each account's share of one payment: as within one account, but earliest due first. It spends `allocations`."""
    owed = [(standing, key) for key, allocation in allocations.items() for standing in allocation.standings]
    shares: dict[int, Decimal] = defaultdict(Decimal)
    for pay in (Standing.pay_principal, Standing.pay_late_charges, Standing.pay_disputed):
        for standing, key in sorted(owed, key=lambda pair: (pair[0].debt.due, pair[0].debt.date)):
            left = pay(standing, money, day)
            shares[key], money = shares[key] + money - left, left
    return {key: share for key, share in shares.items() if share}
