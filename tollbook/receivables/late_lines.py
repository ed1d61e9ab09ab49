"""Words a late charge so that the payer can recompute it."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from tollbook.core.charges import Charge, LineKind
from tollbook.core.money import ZERO, dollars, plain
from tollbook.receivables.lateness import LateBill, Month, Schedule
from tollbook.tariffs.calendar import spelled


def key_for(bill_date: date) -> str:
    return f"late:{bill_date}"


def charge_for(bill: LateBill, schedule: Schedule) -> Charge:
    debt, months = bill.debt, bill.months
    percents = {month.percent for month in months}
    return Charge(
        key=key_for(debt.date),
        kind=LineKind.LATE_CHARGE,
        description=f"Late charge on bill {debt.name} of {spelled(debt.date)}",
        amount=bill.amount,
        start=bill.due,
        end=months[-1].charged_on,
        quantity=sum((month.base for month in months), ZERO),
        rate=months[-1].percent / 100 if len(percents) == 1 and not months[-1].percent * 10**5 % 1 else None,
        citation=schedule.terms_on(months[-1].charged_on).cite("late_factor_percent"),
        arithmetic=" + ".join(_runs(months)),
        steps=tuple(_steps(bill, schedule)),
        facts={"bill": debt.name, "bill_date": debt.date.isoformat()},
    )


def _runs(months: list[Month]) -> Iterator[str]:
    """Equal months are written once, so that an old debt's line stays short."""
    for (base, percent, amount), run in groupby(months, lambda m: (m.base, m.percent, m.amount)):
        product, count = f"{dollars(base)} × {plain(percent)}%", len(list(run))
        yield product if count == 1 else f"{count} months of {dollars(amount)} ({product})"


def _steps(bill: LateBill, schedule: Schedule) -> Iterator[str]:
    debt = bill.debt
    yield f"Bill {debt.name} had {dollars(debt.principal)} of principal, due on {spelled(debt.due)}."
    if bill.upheld:
        yield f"{dollars(bill.upheld)} of it was upheld in a dispute, and counts as never owed."
    if bill.due != debt.due:
        citation = schedule.terms_on(debt.due).cite("dispute_grace_days")
        yield (
            f"The dispute was opened and the rest paid by then, so the disputed amount was due on "
            f"{spelled(bill.due)}{f' ({citation})' if citation else ''}."
        )
    if waived := schedule.waived_through.get(debt.date):
        yield f"Its late charges are waived through {spelled(waived)}."
    for month in bill.months:
        apart = f", apart from {dollars(month.in_dispute)} in dispute" if month.in_dispute else ""
        yield (
            f"For {spelled(month.charged_on)}: {dollars(month.base)} was unpaid at the end of "
            f"{spelled(month.measured_on)}{apart}. {plain(month.percent)}% of it is {dollars(month.amount)}."
        )
