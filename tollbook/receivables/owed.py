"""What receivables puts on a bill: late charges, payments, adjustments and the balance brought forward."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from tollbook.accounts.models import Account
from tollbook.core.charges import Activity, ActivityKind, Charge, Held, HoldCode, LineKind, Owed
from tollbook.core.money import ZERO
from tollbook.invoices.models import Invoice, Reduction
from tollbook.receivables import deposits, taking_back
from tollbook.receivables.activity import entered_through
from tollbook.receivables.ageing import age
from tollbook.receivables.allocation import Debt
from tollbook.receivables.corrections import Cut
from tollbook.receivables.facts import Facts
from tollbook.receivables.history import facts_of
from tollbook.receivables.late_lines import charge_for, key_for
from tollbook.receivables.lateness import Schedule, late_bills
from tollbook.tariffs.queries import TermBook


def charges(account: Account, bill_date: date) -> Owed:
    """Nothing is charged here, but interest that lacks its rate is held."""
    return Owed(
        held=[
            Held(
                f"No interest rate for deposit {release.deposit.reference}",
                Decimal(days),
                "days",
                release.deposit.received,
                release.date,
                HoldCode.NO_INTEREST_RATE,
            )
            for release in deposits.releases(account.deposits.all(), bill_date)
            if (days := release.interest.unpriced_days)
        ]
    )


def late_charges(
    account: Account,
    bill_date: date,
    *,
    principal: Decimal,
    reductions: Sequence[Reduction] = (),
    entered: Facts | None = None,
) -> list[Charge]:
    """They come last, because a payment on the bill date can pay the new bill's `principal`.

    `reductions` are what the new bill takes off earlier ones. `entered` saves reading the account's facts again.
    """
    cuts, terms = _cuts(reductions, bill_date), TermBook(account.tariff)
    entered = entered or facts_of_account(account)
    facts = replace(entered, cuts=entered.cuts + cuts).on(bill_date)
    issued = [debt for debt in facts.debts if debt.invoice_id]
    dates = {bill_date, *(debt.date for debt in issued)}
    if final := account.final_bill_date:
        # A closed account's empty bills are not issued, but their months still count.
        dates |= {period.end for period in account.cycle.periods(through=bill_date) if period.end > final}
    waivers = sorted(account.waivers.all(), key=lambda waiver: waiver.last_day)
    schedule = Schedule(
        bill_dates=sorted(dates),
        terms_on=terms.on,
        waived_through={waiver.bill_date: waiver.last_day for waiver in waivers},
        opened=account.opened,
    )
    own = principal + sum(cut.amount for cut in cuts if not cut.late)
    keys = set(
        account.lines.filter(usage_period=None, kind=LineKind.LATE_CHARGE).values_list("key", flat=True)
    )
    charged = {debt.date for debt in facts.debts if key_for(debt.date) in keys and debt.date < bill_date}
    late = late_bills(facts.debts, facts.credits, facts.claims, schedule, principal=own, charged=charged)
    return [charge_for(bill, schedule) for bill in late]


def facts_of_account(account: Account) -> Facts:
    return facts_of(Q(account=account))[account.pk]


def facts_with(entered: Facts, invoice: Invoice, reductions: Sequence[Reduction]) -> Facts:
    """An account's facts, and the bill that is being planned."""
    planned = Debt(invoice.date, invoice.due, invoice.principal, invoice.late_charges)
    return replace(
        entered, debts=[*entered.debts, planned], cuts=entered.cuts + _cuts(reductions, invoice.date)
    )


def facts_reduced(entered: Facts, reductions: Sequence[Reduction], day: date) -> Facts:
    """An account's facts, as if these reductions were made on a day that has no bill."""
    return replace(entered, cuts=entered.cuts + _cuts(reductions, day))


def carried_forward(facts: Facts, bill_date: date) -> dict[str, str]:
    """What is past due and in dispute of all that came before the planned bill, as its header keeps it."""
    allocation = facts.on(bill_date).allocate()
    earlier = [s for s in allocation.standings if not (s.debt.is_bill and s.debt.date == bill_date)]
    aged = age(replace(allocation, standings=earlier), bill_date)
    return {"past_due": f"{aged.overdue:.2f}", "disputed": f"{aged.disputed:.2f}"}


def activity(account: Account, bill_date: date, facts: Facts | None = None) -> list[Activity]:
    """All payments and adjustments so far. Give `facts` to count a planned bill's corrections."""
    mine = Q(account=account)
    standing = [item for _, item in entered_through(mine, bill_date)]
    standing += taking_back.activity(facts or facts_of(mine)[account.pk], bill_date)
    first = account.invoices.order_by("date").values_list("previous_balance", flat=True).first()
    if first is not None and (change := brought_forward(account) - first):
        text = "Balance from the earlier system, corrected"
        standing.append(
            Activity(
                key="opening", kind=ActivityKind.ADJUSTMENT, date=bill_date, description=text, amount=change
            )
        )
    return standing


def brought_forward(account: Account) -> Decimal:
    """The first bill's previous balance."""
    return sum((old.principal + old.late_charges for old in account.opening_balances.all()), ZERO)


def _cuts(reductions: Sequence[Reduction], billed: date) -> list[Cut]:
    return [
        Cut(row.reduced.date, billed, row.amount, row.item, late=row.kind == LineKind.LATE_CHARGE)
        for row in reductions
    ]
