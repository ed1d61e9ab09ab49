"""Credits that no longer stand: what a correction replaced, and write-offs that were reduced or recovered."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Q

from tollbook.accounts.models import Account
from tollbook.core.charges import Activity, ActivityKind
from tollbook.core.money import dollars
from tollbook.invoices.models import Reduction
from tollbook.receivables.facts import Facts
from tollbook.receivables.history import facts_of
from tollbook.receivables.ledger.posting import Transfer, draft, post
from tollbook.receivables.models import Adjustment, Entry, Role
from tollbook.tariffs.calendar import spelled

_EVER = date(9000, 1, 1)  # leaves room for the day after


def affected(mine: Q) -> set[int]:
    """The ids of the accounts on which anything could be taken back."""
    written_off = (
        Adjustment.objects.filter(mine, kind=Adjustment.Kind.WRITE_OFF).order_by().values_list("account")
    )
    return {
        pk for (pk,) in written_off.union(Reduction.objects.filter(mine).order_by().values_list("account"))
    }


def activity(facts: Facts, through: date) -> Iterator[Activity]:
    """One adjustment for each credit, dated by its latest change."""
    totals: dict[str, tuple[date, Decimal]] = {}
    for step in facts.taken_back(through):
        totals[step.key] = step.date, step.amount + totals.get(step.key, (None, 0))[1]
    for key, (day, amount) in totals.items():
        if amount:
            text = _description(facts, key)
            yield Activity(
                key=f"{key}:back", kind=ActivityKind.ADJUSTMENT, date=day, description=text, amount=amount
            )


def post_for(account_id: int) -> None:
    """Bring the ledger into line. Any change to an account's money can change what is taken back."""
    source, mine = f"taken_back:{account_id}", Q(account=account_id)
    if not (affected(mine) or Entry.objects.filter(source=source).exists()):
        return
    facts = facts_of(mine)[account_id]
    state = Account.objects.values_list("tariff__state", flat=True).get(pk=account_id)
    drafts = []
    for step in facts.taken_back(_EVER):
        kind, role = _posted_as(facts, step.key)
        memo = _description(facts, step.key) if step.amount > 0 else f"{facts.names[step.key]} stands again"
        drafts.append(
            draft(account_id, kind, step.date, memo, Transfer(Role.RECEIVABLE, role, step.amount, state))
        )
    post(source, drafts)


def cautions(facts: Facts, bill_date: date) -> Iterator[str]:
    """Staff are told when the new bill's corrections meet a credit or dispute that may be about something else."""
    before = Facts(complaints=facts.complaints, cuts=[cut for cut in facts.cuts if cut.billed < bill_date])
    covered = {meeting.complaint.key: meeting.covered for meeting in before.on(bill_date).meetings}
    for meeting in facts.on(bill_date).meetings:
        complaint, claim = meeting.complaint, meeting.complaint.claim
        if not complaint.items and (more := meeting.covered - covered[complaint.key]) > 0:
            name = f"the credit of {spelled(claim.opened)}" if complaint.is_memo else f"dispute {claim.name}"
            yield (
                f"A correction of the bill of {spelled(claim.bill_date)} covers {dollars(more)} of {name}, which "
                "names no lines. The customer is credited once for that amount. If the two are about different "
                "things, mark it as a separate credit."
            )


def _description(facts: Facts, key: str) -> str:
    if complaint := next((complaint for complaint in facts.complaints if complaint.key == key), None):
        return f"{facts.names[key]}, replaced by a correction of the bill of {spelled(complaint.claim.bill_date)}"
    return f"{facts.names[key]} reversed, as it has since been paid or corrected"


def _posted_as(facts: Facts, key: str) -> tuple[str, str]:
    complaint = next((complaint for complaint in facts.complaints if complaint.key == key), None)
    if complaint is None:
        return Entry.Kind.WRITE_OFF, Role.BAD_DEBT
    return Entry.Kind.ADJUSTMENT if complaint.is_memo else Entry.Kind.DISPUTE, Role.ADJUSTMENTS
