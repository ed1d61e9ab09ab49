"""One account's money as it was entered, and as it stands on a day once corrections are counted."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.receivables.allocation import Allocation, Claim, Credit, Debt, allocate
from tollbook.receivables.corrections import Complaint, Cut, Meeting, meet
from tollbook.tariffs.calendar import DAY


@dataclass
class History:
    """One account's facts as they were known at the end of a day. What corrections took is left out."""

    debts: list[Debt] = field(default_factory=list)
    credits: list[Credit] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    meetings: list[Meeting] = field(default_factory=list)
    undone: dict[str, Decimal] = field(default_factory=dict)  # what reductions took off write-offs, by key

    def allocate(self) -> Allocation:
        return allocate(self.debts, self.credits, self.claims)

    def taken_back(self) -> dict[str, Decimal]:
        """What no longer stands of each dispute's credit, credit memo and write-off, by its key."""
        back = {meeting.complaint.key: meeting.upheld for meeting in self.meetings} | self.undone
        if any(credit.write_off for credit in self.credits):
            for key, amount in self.allocate().reversed.items():
                back[key] = back.get(key, ZERO) + amount
        return {key: amount for key, amount in back.items() if amount}


@dataclass(frozen=True)
class WriteOff:
    credit: Credit
    last_bill: date = date.min  # the latest that was issued before it was entered


@dataclass(frozen=True)
class TakenBack:
    """One day's change in what is taken back of a credit. Negative when the credit stands again."""

    key: str
    date: date
    amount: Decimal


@dataclass
class Facts:
    """Everything on record. Bills are as printed."""

    debts: list[Debt] = field(default_factory=list)
    credits: list[tuple[Credit, date | None]] = field(
        default_factory=list
    )  # each with the day it was returned
    complaints: list[Complaint] = field(default_factory=list)
    write_offs: list[WriteOff] = field(default_factory=list)
    cuts: list[Cut] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)  # of complaints and write-offs, by key

    def on(self, day: date) -> History:
        undone: dict[str, Decimal] = defaultdict(Decimal)
        for when in self._days_of_relief(day):
            self._undo_write_offs(when, undone)
        return self._history(day, day, undone)

    def taken_back(self, through: date) -> Iterator[TakenBack]:
        """In order of day. Those up to any day add up to that day's `History.taken_back`."""
        before: dict[str, Decimal] = {}
        for day in sorted(day for day in self._days_of_change() if day <= through):
            now = self.on(day).taken_back()
            for key in before | now:
                if change := now.get(key, ZERO) - before.get(key, ZERO):
                    yield TakenBack(key, day, change)
            before = now

    def _history(self, day: date, relieved_by: date, undone: dict[str, Decimal]) -> History:
        """Reductions and disputes' outcomes count only up to `relieved_by`."""
        cuts = [cut for cut in self.cuts if cut.billed <= relieved_by]
        known = [c for c in self.complaints if c.claim.opened <= day]
        meetings = meet((c if c.is_memo else c.known_by(relieved_by) for c in known), cuts)
        credits = [c for c, returned in self.credits if c.date <= day and not (returned and returned <= day)]
        memos = [meeting.rest for meeting in meetings if meeting.complaint.is_memo]
        credits += [Credit(memo.opened, memo.amount, memo.bill_date) for memo in memos]
        for credit in (write_off.credit for write_off in self.write_offs if write_off.credit.date <= day):
            credits.append(replace(credit, amount=credit.amount - undone.get(credit.write_off, ZERO)))
        return History(
            debts=[_reduced(debt, cuts) for debt in self.debts if debt.date <= day],
            credits=credits,
            claims=[meeting.rest for meeting in meetings if not meeting.complaint.is_memo],
            meetings=meetings,
            undone=dict(undone),
        )

    def _days_of_relief(self, through: date) -> list[date]:
        """Those on which a bill that may have been written off was reduced, or a dispute upheld."""
        first = min((write_off.credit.date for write_off in self.write_offs), default=date.max)
        upheld = (c.claim.resolved for c in self.complaints if c.claim.upheld and not c.is_memo)
        days = {*(cut.billed for cut in self.cuts), *filter(None, upheld)}
        return sorted(day for day in days if first <= day <= through)

    def _undo_write_offs(self, day: date, undone: dict[str, Decimal]) -> None:
        """What stops being owed that day comes off the write-offs that stand on its bill, the latest first."""
        before, after = self._history(day, day - DAY, undone), self._history(day, day, undone)
        billed = any(cut.billed == day for cut in self.cuts)
        earlier = {
            write_off.credit.write_off
            for write_off in self.write_offs
            if (write_off.last_bill < day if billed else write_off.credit.date < day)
        }
        for standing in before.allocate().standings:
            relief = _relief(standing.debt.date, before, after) if standing.debt.is_bill else {}
            for part in reversed(standing.written_off):
                if part.key in earlier and (taken := min(part.amount, relief.get(part.late, ZERO))) > 0:
                    undone[part.key] += taken
                    relief[part.late] -= taken

    def _days_of_change(self) -> set[date]:
        days = {cut.billed for cut in self.cuts}
        if not (self.write_offs or (days and self.complaints)):
            return set()
        days |= {day for c in self.complaints for day in (c.claim.opened, c.claim.resolved) if day}
        if self.write_offs:
            first = min(write_off.credit.date for write_off in self.write_offs)
            others = {debt.date for debt in self.debts} | {w.credit.date for w in self.write_offs}
            others |= {day for credit, returned in self.credits for day in (credit.date, returned) if day}
            days |= {day for day in others if day >= first}
        return days


def _reduced(debt: Debt, cuts: list[Cut]) -> Debt:
    """A bill loses what later ones took off it. What it took off earlier ones is theirs, and not its credit."""
    off = [cut for cut in cuts if cut.bill_date == debt.date]
    given = [cut for cut in cuts if cut.billed == debt.date]
    if not (debt.is_bill and (off or given)):
        return debt
    by_day: dict[date, Decimal] = defaultdict(Decimal)
    for cut in (cut for cut in off if not cut.late):
        by_day[cut.billed] += cut.amount
    return replace(
        debt,
        principal=debt.principal + _sum(given, late=False) - _sum(off, late=False),
        late_charges=debt.late_charges + _sum(given, late=True) - _sum(off, late=True),
        reductions=tuple(sorted(by_day.items())),
    )


def _sum(cuts: list[Cut], *, late: bool) -> Decimal:
    return sum((cut.amount for cut in cuts if cut.late == late), ZERO)


def _relief(bill_date: date, before: History, after: History) -> dict[bool, Decimal]:
    """By how much a bill's principal (False) and late charges (True) went down, after its credits."""

    def owed(history: History) -> tuple[Decimal, Decimal]:
        bills = [debt for debt in history.debts if debt.date == bill_date and debt.is_bill]
        upheld = [m.rest.upheld for m in history.meetings if m.complaint.claim.bill_date == bill_date]
        principal = sum((debt.principal for debt in bills), ZERO) - sum(upheld)
        return principal, sum((debt.late_charges for debt in bills), ZERO)

    return {late: was - now for late, was, now in zip((False, True), owed(before), owed(after), strict=True)}
