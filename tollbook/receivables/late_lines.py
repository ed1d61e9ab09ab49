"""Words a late charge so that the payer can recompute it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby

from tollbook.core.charges import Charge, LineKind
from tollbook.core.money import ZERO, dollars, plain
from tollbook.receivables.allocation import Claim, Standing
from tollbook.receivables.lateness import LateBill, Month, Schedule
from tollbook.tariffs.calendar import spelled


def key_for(bill_date: date) -> str:
    return f"late:{bill_date}"


def charge_for(bill: LateBill, schedule: Schedule) -> Charge:
    debt, months = bill.debt, bill.months
    percents, last = {month.percent for month in months}, max([bill.due, *(m.charged_on for m in months)])
    return Charge(
        key=key_for(debt.date),
        kind=LineKind.LATE_CHARGE,
        description=f"Late charge on bill {debt.name} of {spelled(debt.date)}",
        amount=bill.amount,
        start=bill.due,
        end=last,
        quantity=sum((month.base for month in months), ZERO),
        rate=months[-1].percent / 100 if len(percents) == 1 and not months[-1].percent * 10**5 % 1 else None,
        citation=schedule.terms_on(last).cite("late_factor_percent"),
        arithmetic=" + ".join(_runs(months)) or "no longer owed",
        steps=tuple(_steps(bill, schedule)),
        facts={
            "bill": debt.name,
            "bill_date": debt.date.isoformat(),
            "months": {month.charged_on.isoformat(): str(month.amount) for month in months},
        },
    )


def _runs(months: list[Month]) -> Iterator[str]:
    """Equal months are written once, so that an old debt's line stays short."""
    for (base, percent, amount), run in groupby(months, lambda m: (m.base, m.percent, m.amount)):
        product, count = f"{dollars(base)} × {plain(percent)}%", len(list(run))
        yield product if count == 1 else f"{count} months of {dollars(amount)} ({product})"


def _steps(bill: LateBill, schedule: Schedule) -> Iterator[str]:
    debt = bill.debt
    billed = debt.principal + sum(amount for _, amount in debt.reductions)
    yield f"Bill {debt.name} had {dollars(billed)} of principal, due on {spelled(debt.due)}."
    for day, amount in debt.reductions:
        yield f"The bill of {spelled(day)} corrected it by {dollars(amount)}, which counts as never owed."
    if bill.standing:
        yield from map(_dispute_step, (claim for claim in bill.standing.claims if claim.amount))
        yield from _payment_steps(bill.standing, through=schedule.bill_dates[-1])
    if bill.due != debt.due:
        citation = schedule.terms_on(debt.due).cite("dispute_grace_days")
        yield (
            f"The dispute was opened and the rest paid by then, so the disputed amount was due on "
            f"{spelled(bill.due)}{f' ({citation})' if citation else ''}."
        )
    if waived := schedule.waived_through.get(debt.date):
        yield f"Its late charges are waived through {spelled(waived)}."
    if not bill.months:
        open_now = bill.standing and bill.standing.claimed_on(schedule.bill_dates[-1])
        yield f"So no late charge is owed on it{' while the dispute is open' if open_now else ''}."
    for month in bill.months:
        apart = f", apart from {dollars(month.in_dispute)} in dispute" if month.in_dispute else ""
        yield (
            f"For {spelled(month.charged_on)}: {dollars(month.base)} was unpaid at the end of "
            f"{spelled(month.measured_on)}{apart}. {plain(month.percent)}% of it is {dollars(month.amount)}."
        )


def _dispute_step(claim: Claim) -> str:
    opened = f"Dispute {claim.name}, opened on {spelled(claim.opened)}, covers {dollars(claim.amount)} of it"
    if not claim.resolved:
        return f"{opened}, and is still open."
    outcome = (
        f"{dollars(claim.upheld)} was upheld, and counts as never owed"
        if claim.upheld
        else "it was not upheld"
    )
    return f"{opened}. On {spelled(claim.resolved)} {outcome}."


def _payment_steps(standing: Standing, *, through: date) -> Iterator[str]:
    paid: dict[date, Decimal] = defaultdict(Decimal)
    for day, amount in standing.paid:
        paid[day] += amount
    written_off = {part.date for part in standing.written_off if not part.late}
    for day in (day for day in paid if day <= through):
        how = "paid or written off" if day in written_off else "paid or credited"
        yield f"{dollars(paid[day])} of it was {how} on {spelled(day)}."
    if not paid:
        yield "Nothing has been paid toward it."
