"""Works out a bill without storing anything."""

import hashlib
import json
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from tollbook.accounts.models import Account
from tollbook.billing.difference import activity_for, lines_for
from tollbook.billing.other_charges import other_lines
from tollbook.billing.usage_charges import usage_for
from tollbook.core import actor, hooks
from tollbook.core.charges import Activity, ActivityKind, LineKind, Owed
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.invoices.bill import Bill
from tollbook.invoices.header import header_for
from tollbook.invoices.models import ActivityLine, Invoice, Line
from tollbook.invoices.statement import print_order
from tollbook.receivables.owed import late_charges
from tollbook.tariffs.calendar import DAY, due_date, spelled
from tollbook.tariffs.queries import TermBook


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
    previous = account.invoices.order_by("date").only("account", "date", "balance").last()
    if _pending(account, previous.date if previous else None, bill_date)[:1] != [bill_date]:
        raise Refused(f"{spelled(bill_date)} is not {account}'s next bill date.")
    terms = TermBook(account.tariff)
    usage = usage_for(account, bill_date, terms)
    owed, standing, brought_forward = _other_facts(account, bill_date, first=previous is None)
    others, held = other_lines(account, bill_date, terms, owed)
    lines = [*usage.lines, *others]
    lines += lines_for(account, late_charges(account, bill_date, principal=_sum(lines)), late=True)
    lines.sort(key=lambda line: print_order(line, bill_date))
    activity = sorted(activity_for(account, standing, bill_date), key=lambda row: row.date)
    invoice = Invoice(
        account=account,
        date=bill_date,
        period_start=account.cycle.period_of(bill_date).start,
        due=due_date(bill_date, account.cycle.bill_date_from(bill_date + DAY), terms.on(bill_date)),
        previous_balance=previous.balance if previous else brought_forward,
        payments=_sum(activity, ActivityKind.PAYMENT),
        adjustments=_sum(activity, ActivityKind.ADJUSTMENT),
        total=_sum(lines),
        late_charges=_sum(lines, LineKind.LATE_CHARGE),
        header=header_for(
            account,
            terms.on(bill_date),
            bill_date=bill_date,
            trunk_groups=(line.trunk_group for line in usage.lines),
        ),
        held=[*usage.held, *(item.as_json() for item in held)],
        last_batch=usage.last_batch,
        line_count=len(lines),
        activity_count=len(activity),
        issued_by=actor.current().name,
    )
    invoice.balance = invoice.previous_balance - invoice.payments + invoice.adjustments + invoice.total
    _place(lines, invoice)
    _place(activity, invoice)
    for period in usage.periods:
        period.invoice = invoice
    return Bill(invoice, lines, activity, usage.periods, list(dict.fromkeys(usage.cautions + owed.cautions)))


def digest(bill: Bill) -> str:
    """The same for two plans exactly when the customer would get the same bill."""
    content = bill.as_json() | {"number": None, "header": bill.invoice.header}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _pending(account: Account, last: date | None, through: date) -> list[date]:
    dates = [period.end for period in account.cycle.periods(after=last, through=through)]
    # A closed account is not billed back through the months in which it had nothing.
    return [day for day in dates if day == dates[-1] or not is_after_final_bill(account, day)]


def _other_facts(account: Account, bill_date: date, *, first: bool) -> tuple[Owed, list[Activity], Decimal]:
    owed, standing, brought_forward = Owed(), [], ZERO
    for source in hooks.modules("owed"):
        if hasattr(source, "charges"):
            owed += source.charges(account, bill_date)
        if hasattr(source, "activity"):
            standing += source.activity(account, bill_date)
        if first and hasattr(source, "brought_forward"):
            brought_forward += source.brought_forward(account)
    return owed, standing, brought_forward


def _place(rows: Iterable[Line | ActivityLine], invoice: Invoice) -> None:
    for position, row in enumerate(rows, 1):
        row.invoice, row.position = invoice, position


def _sum(rows: Iterable[Line | ActivityLine], kind: str | None = None) -> Decimal:
    return sum((row.amount for row in rows if kind in (None, row.kind)), ZERO)
