"""Works out a bill without storing anything."""

import hashlib
import json
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from tollbook.accounts.models import Account
from tollbook.billing import upgrade
from tollbook.billing.causes import add_causes, unexplained_edits
from tollbook.billing.difference import activity_for, lines_for
from tollbook.billing.other_charges import OldCharges, other_lines
from tollbook.billing.reductions import Reducer
from tollbook.billing.references import add_references
from tollbook.billing.usage_charges import usage_for
from tollbook.core import actor
from tollbook.core.charges import Activity, ActivityKind, Held
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.invoices.bill import Bill
from tollbook.invoices.header import header_for
from tollbook.invoices.models import RULES_VERSION, ActivityLine, Invoice, Line, Reduction
from tollbook.invoices.statement import print_order
from tollbook.receivables import owed as receivables_owed
from tollbook.receivables import taking_back
from tollbook.receivables.facts import Facts
from tollbook.tariffs.calendar import DAY, due_date, due_when_issued, spelled
from tollbook.tariffs.queries import TermBook, terms_on

_MOST_ROUNDS = 6  # each moves the late charges by the late factor of the one before


def next_bill_date(account: Account) -> date:
    """The first bill date with no bill. It may not have come yet."""
    last = account.invoices.order_by("date").values_list("date", flat=True).last()
    pending = _pending(account, last, account.tariff.last_ended_day())
    return pending[0] if pending else account.cycle.bill_date_from(last + DAY if last else account.opened)


def pending_dates(account: Account, through: date) -> list[date]:
    """The bill dates up to `through` that have no bill, in order."""
    return _pending(account, account.invoices.order_by("date").values_list("date", flat=True).last(), through)


def is_after_final_bill(account: Account, bill_date: date) -> bool:
    """Such a date gets a bill only if there is something to put on it."""
    return bill_date > (account.final_bill_date or date.max)


def plan(account: Account, bill_date: date) -> Bill:
    """The account's next bill, which must be the one of `bill_date`."""
    previous = account.invoices.order_by("date").defer("header", "held").last()
    if _pending(account, previous.date if previous else None, bill_date)[:1] != [bill_date]:
        raise Refused(f"{spelled(bill_date)} is not {account}'s next bill date.")
    terms = TermBook(account.tariff)
    usage = usage_for(account, bill_date, terms)
    others, held = other_lines(account, bill_date, terms)
    reducer = Reducer(account)
    lines, reductions = [*usage.lines, *others], reducer.of_usage(usage) + reducer.of_other(others)
    add_causes(lines, previous, usage.periods)
    add_references(account, others)
    entered = receivables_owed.facts_of_account(account)
    late, late_reductions, held_late = _late_lines(
        account, bill_date, terms, entered, _sum(lines), reductions, reducer
    )
    lines = sorted([*lines, *late], key=lambda line: print_order(line, bill_date))
    reductions = sorted([*reductions, *late_reductions], key=lambda row: row.reduced.date)
    invoice = Invoice(
        account=account,
        date=bill_date,
        period_start=account.cycle.period_of(bill_date).start,
        due=due_date(bill_date, account.cycle.bill_date_from(bill_date + DAY), terms.on(bill_date)),
        previous_balance=previous.balance if previous else receivables_owed.brought_forward(account),
        total=_sum(lines),
        late_charges=_sum(late),
        header=header_for(
            account,
            terms.on(bill_date),
            bill_date=bill_date,
            trunk_groups=(line.trunk_group for line in usage.lines),
        ),
        held=[*usage.held, *(item.as_json() for item in held + held_late)],
        last_batch=usage.last_batch,
        line_count=len(lines),
        issued_by=actor.current().name,
    )
    money = receivables_owed.facts_with(entered, invoice, reductions)
    activity = _add_activity(invoice, receivables_owed.activity(account, bill_date, money))
    if invoice.balance > invoice.total:
        invoice.header["forward"] = receivables_owed.carried_forward(money, bill_date)
    cautions = [
        *usage.cautions,
        *unexplained_edits(account, previous),
        *taking_back.cautions(money, bill_date),
    ]
    if previous and previous.rules_version < RULES_VERSION:
        cautions += upgrade.cautions(previous, usage, terms)
    invoice.cautions = list(dict.fromkeys(cautions))
    _place(lines, invoice)
    for period in usage.periods:
        period.invoice = invoice
    for reduction in reductions:
        reduction.invoice = invoice
    return Bill(invoice, lines, activity, usage.periods, reductions)


def give_time_to_pay(bill: Bill) -> None:
    """A bill that goes out late is due later, so that none is born overdue."""
    invoice, tariff = bill.invoice, bill.invoice.account.tariff
    invoice.due = due_when_issued(invoice.due, tariff.today(), terms_on(tariff, invoice.date))


def digest(bill: Bill) -> str:
    """The same for two plans exactly when the customer would get the same bill."""
    header = {name: part for name, part in bill.invoice.header.items() if name not in ("forward", "logo")}
    content = bill.as_json() | {"number": None, "header": header}
    del content["reductions"]  # they follow from the rest, and approvals stored without them still count
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _pending(account: Account, last: date | None, through: date) -> list[date]:
    dates = [period.end for period in account.cycle.periods(after=last, through=through)]
    # A closed account is not billed back through the months in which it had nothing.
    return [day for day in dates if day == dates[-1] or not is_after_final_bill(account, day)]


def _late_lines(
    account: Account,
    bill_date: date,
    terms: TermBook,
    entered: Facts,
    principal: Decimal,
    reductions: list[Reduction],
    reducer: Reducer,
) -> tuple[list[Line], list[Reduction], list[Held]]:
    """Late charges that are given back can reverse a write-off, and that can change what was late."""
    given_back: list[Reduction] = []
    for _ in range(_MOST_ROUNDS):
        charges = receivables_owed.late_charges(
            account, bill_date, principal=principal, reductions=reductions + given_back, entered=entered
        )
        old = OldCharges(account, bill_date, terms)
        lines = lines_for(account, old.late_within_limit(charges), late=True)
        before, given_back = given_back, reducer.of_other(lines)
        same = [row.amount for row in before] == [row.amount for row in given_back]
        if same or not entered.write_offs:
            break
    return lines, given_back, old.held


def _add_activity(invoice: Invoice, standing: list[Activity]) -> list[ActivityLine]:
    activity = sorted(activity_for(invoice.account, standing, invoice.date), key=lambda row: row.date)
    invoice.payments = _sum(activity, ActivityKind.PAYMENT)
    invoice.adjustments = _sum(activity, ActivityKind.ADJUSTMENT)
    invoice.activity_count = len(activity)
    invoice.balance = invoice.previous_balance - invoice.payments + invoice.adjustments + invoice.total
    _place(activity, invoice)
    return activity


def _place(rows: Iterable[Line | ActivityLine], invoice: Invoice) -> None:
    for position, row in enumerate(rows, 1):
        row.invoice, row.position = invoice, position


def _sum(rows: Iterable[Line | ActivityLine], kind: str | None = None) -> Decimal:
    return sum((row.amount for row in rows if kind in (None, row.kind)), ZERO)
