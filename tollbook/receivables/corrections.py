"""How reductions of a bill meet its disputes and credit memos, so that nothing is credited twice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.receivables.allocation import Claim, covered_on


@dataclass(frozen=True, slots=True)
class Cut:
    """A reduction: what the bill of `billed` took off the earlier one of `bill_date`."""

    bill_date: date
    billed: date
    amount: Decimal
    item: str = ""
    late: bool = False  # off its late charges, and not its principal


@dataclass(frozen=True, slots=True)
class Complaint:
    """A dispute as it was entered, or a credit memo that names a bill, which counts as upheld on its date."""

    key: str
    claim: Claim
    items: frozenset[str] = frozenset()  # of the lines that it names
    separate: bool = False
    is_memo: bool = False

    def known_by(self, day: date) -> "Complaint":
        if (self.claim.resolved or date.min) <= day:
            return self
        return replace(self, claim=replace(self.claim, resolved=None, upheld=ZERO))

    def meets(self, cut: Cut) -> bool:
        claim = self.claim
        timely = claim.bill_date == cut.bill_date and claim.opened <= cut.billed
        return timely and not (self.separate or cut.late) and (not self.items or cut.item in self.items)


@dataclass(slots=True)
class Meeting:
    """How much of one complaint corrections cover."""

    complaint: Complaint
    upheld: Decimal = ZERO  # so much of its credit is taken back
    contested: Decimal = ZERO

    @property
    def covered(self) -> Decimal:
        return self.upheld + self.contested

    @property
    def rest(self) -> Claim:
        claim = self.complaint.claim
        return replace(claim, amount=claim.amount - self.covered, upheld=claim.upheld - self.upheld)


def meet(complaints: Iterable[Complaint], cuts: Iterable[Cut]) -> list[Meeting]:
    """Each reduction comes off what was upheld, then off what is in dispute or was not upheld.

    Within each, those that name lines go first, and then the oldest.
    """
    meetings = [Meeting(c) for c in sorted(complaints, key=lambda c: (not c.items, c.claim.opened))]
    for cut in sorted(cuts, key=lambda cut: cut.billed) if meetings else ():
        left, met = cut.amount, [meeting for meeting in meetings if meeting.complaint.meets(cut)]
        for meeting in met:
            taken = min(left, meeting.rest.upheld)
            meeting.upheld += taken
            left -= taken
        for meeting in met:
            taken = min(left, meeting.rest.contested)
            meeting.contested += taken
            left -= taken
    return meetings


def overreach(principal: Decimal, complaints: Sequence[Complaint], cuts: Sequence[Cut]) -> Decimal:
    """By how much one bill's disputes ever exceed what then stood of it. `principal` is before any reduction."""
    excess = ZERO
    for day in {complaint.claim.opened for complaint in complaints if not complaint.is_memo}:
        earlier = [cut for cut in cuts if cut.billed < day and not cut.late]
        claims = [meeting.rest for meeting in meet(complaints, earlier) if not meeting.complaint.is_memo]
        excess = max(excess, covered_on(claims, day) - max(principal - sum(c.amount for c in earlier), ZERO))
    return excess
