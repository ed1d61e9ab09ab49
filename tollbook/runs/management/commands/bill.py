from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any

from django.conf import settings

from tollbook.accounts.models import Account
from tollbook.accounts.queries import find_account
from tollbook.billing import operations
from tollbook.billing.rating.wording import listed
from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.core.rehearsal import private_copy
from tollbook.invoices.bill import Bill
from tollbook.invoices.listing import print_bills
from tollbook.runs.billing import explicit
from tollbook.runs.failures import cause_of
from tollbook.tariffs.calendar import add_months, due_when_issued
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import TermBook


class Command(commands.Command):
    help = "Issue every bill that is due up to a date, in order, with its PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--date",
            dest="through",
            metavar="D",
            type=commands.iso_date,
            help="default: the latest day that has ended",
        )
        parser.add_argument("--ban", help="only this account")
        how = parser.add_mutually_exclusive_group()
        how.add_argument("--preview", action="store_true", help="show the bills, and store nothing")
        how.add_argument("--queue", action="store_true", help="hand the work to Celery's workers, and wait")
        parser.add_argument("--json", action="store_true")

    def handle(
        self, *, through: date | None, ban: str | None, preview: bool, queue: bool, json: bool, **_: Any
    ) -> None:
        accounts = [find_account(ban)] if ban else list(Account.objects.select_related("tariff", "customer"))
        today = max(tariff.today() for tariff in Tariff.objects.all())
        if through and through > (add_months(today, 12) if preview else today):
            limit = "A preview reaches a year ahead." if preview else "Use --preview to look ahead."
            raise Refused(f"{through} has not come yet. {limit}")
        if preview:
            bills, failures = _preview(accounts, through)
        else:
            bill = explicit.bill_on_workers if queue and settings.CELERY_BROKER_URL else explicit.bill_here
            result = bill(accounts=accounts, through=through, stderr=self.stderr)
            bills = [Bill.of(invoice) if json else Bill(invoice, [], [], []) for invoice in result.issued]
            failures = result.failures
        print_bills(self, bills, as_json=json, none="No bill was issued." if failures else "No bill is due.")
        for warning in _warnings(bills, issued=not preview):
            self.stderr.write(f"Warning: {warning}")
        if failures:
            raise Refused(*failures)


def _warnings(bills: list[Bill], *, issued: bool) -> Iterator[str]:
    invoices = [bill.invoice for bill in bills]
    yield from dict.fromkeys(f"{bill.account}: {caution}" for bill in invoices for caution in bill.cautions)
    books = cache(TermBook)
    short = [
        bill
        for bill in (invoices if issued else [])
        if due_when_issued(bill.due, bill.account.tariff.today(), books(bill.account.tariff).on(bill.date))
        > bill.due
    ]
    if short:
        names = listed(bill.number for bill in short)
        yield (
            f"The tariff's due date is kept on {names}, though it is near or past. "
            "The schedule and approvals give a late bill its days to pay; this command does not."
        )


@private_copy()
def _preview(accounts: list[Account], through: date | None) -> tuple[list[Bill], list[str]]:
    bills, failures = [], []
    for account in accounts:
        try:
            bills += operations.preview(account, through or account.tariff.last_ended_day())
        except Exception as error:
            failures.append(f"{account}: {cause_of(error)}")
    return sorted(bills, key=lambda bill: bill.invoice.date), failures
