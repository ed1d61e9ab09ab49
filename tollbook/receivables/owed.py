"""What receivables puts on a bill: late charges, payments, adjustments and the balance brought forward."""

from datetime import date
from decimal import Decimal

from django.db.models import Q

from tollbook.accounts.models import Account
from tollbook.core.charges import Activity, ActivityKind, Charge, Held, Owed
from tollbook.core.money import ZERO
from tollbook.receivables import deposits
from tollbook.receivables.activity import activity_through
from tollbook.receivables.history import history
from tollbook.receivables.late_lines import charge_for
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
            )
            for release in deposits.releases(account.deposits.all(), bill_date)
            if (days := release.interest.unpriced_days)
        ]
    )


def late_charges(account: Account, bill_date: date, *, principal: Decimal) -> list[Charge]:
    """They come last, because a payment on the bill date can pay the new bill's `principal`."""
    facts, terms = history(account, bill_date), TermBook(account.tariff)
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
    billed = sum((debt.late_charges for debt in issued), ZERO)
    late = late_bills(facts.debts, facts.credits, facts.claims, schedule, principal=principal, billed=billed)
    return [charge_for(bill, schedule) for bill in late]


def activity(account: Account, bill_date: date) -> list[Activity]:
    standing = [item for _, item in activity_through(Q(account=account), bill_date)]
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
