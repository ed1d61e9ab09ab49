"""Issues bills."""

from copy import deepcopy
from datetime import date

from django.db import transaction
from django.db.models import Max

from tollbook.accounts.models import Account
from tollbook.accounts.queries import locked
from tollbook.billing.planning import digest, give_time_to_pay, is_after_final_bill, pending_dates, plan
from tollbook.core import locks
from tollbook.core.errors import Refused
from tollbook.invoices.bill import Bill, bill_issued
from tollbook.invoices.models import ActivityLine, Invoice, RatedPeriod, Reduction
from tollbook.invoices.storing import store_lines
from tollbook.tariffs.calendar import spelled


class FactsChanged(Refused):
    """The bill is no longer the one that was approved."""


def issue(
    account: Account, bill_date: date, approved_digest: str | None = None, *, time_to_pay: bool = False
) -> Invoice | None:
    """One transaction; the PDF follows outside it. None if the date has its bill or, once closed, needs none.

    With `time_to_pay`, a bill that is issued late is due later. Without it, the tariff's date stands.
    """
    if bill_date > account.tariff.last_ended_day():
        raise Refused(
            f"{spelled(bill_date)} has not ended in {account.tariff.time_zone}, so it cannot be billed yet."
        )
    with transaction.atomic():
        account = locked(account)
        if account.invoices.filter(date__gte=bill_date).exists():
            return None
        bill = plan(account, bill_date)
        if approved_digest and approved_digest != digest(bill):
            raise FactsChanged(f"{account}'s bill has changed since it was approved.")
        if time_to_pay:
            give_time_to_pay(bill)
        return _store(bill) if is_needed(bill) else None


def preview(account: Account, through: date) -> list[Bill]:
    """The bills that issuing up to `through` would make, without numbers. Nothing is stored."""
    dates = pending_dates(account, through)
    if len(dates) < 2:
        return [bill for bill in (plan(account, day) for day in dates) if is_needed(bill)]
    bills = []
    # Each bill builds on the one before, so they take the real path and are then rolled back.
    with transaction.atomic():
        account = locked(account)
        for day in pending_dates(account, through):
            if is_needed(bill := plan(account, day)):
                bills.append(bill)
                _store(deepcopy(bill))
        transaction.set_rollback(True)
    return bills


def is_needed(bill: Bill) -> bool:
    account = bill.invoice.account
    if not is_after_final_bill(account, bill.invoice.date):
        return True
    # A newly held charge counts, since staff learn of it from the bill.
    last_held = account.invoices.order_by("date").values_list("held", flat=True).last()
    return bool(bill.lines or bill.activity or bill.invoice.held != last_held)


def _store(bill: Bill) -> Invoice:
    invoice = bill.invoice
    # The number is taken last and kept locked until commit, so a failure leaves no gap.
    locks.until_commit("bill numbers")
    invoice.counter = (Invoice.objects.aggregate(last=Max("counter"))["last"] or 0) + 1
    invoice.number = Invoice.number_for(invoice.date, invoice.counter)
    invoice.save(force_insert=True)
    store_lines(bill)
    ActivityLine.objects.bulk_create(bill.activity)
    RatedPeriod.objects.bulk_create(bill.periods)
    Reduction.objects.bulk_create(bill.reductions)
    bill_issued.send(Invoice, bill=bill)
    return invoice
