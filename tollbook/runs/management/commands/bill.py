from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError

from tollbook.accounts.models import Account
from tollbook.accounts.queries import find_account
from tollbook.billing import operations, planning
from tollbook.core import commands
from tollbook.core.errors import Refused, problems_of
from tollbook.invoices.bill import Bill
from tollbook.invoices.documents import ensure_pdf
from tollbook.invoices.listing import print_bills
from tollbook.invoices.models import Invoice
from tollbook.tariffs.calendar import add_months
from tollbook.tariffs.models import Tariff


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
        parser.add_argument("--preview", action="store_true", help="show the bills, and store nothing")
        parser.add_argument("--json", action="store_true")

    def handle(self, *, through: date | None, ban: str | None, preview: bool, json: bool, **_: Any) -> None:
        accounts = [find_account(ban)] if ban else list(Account.objects.select_related("tariff", "customer"))
        today = max(tariff.today() for tariff in Tariff.objects.all())
        if through and through > (add_months(today, 12) if preview else today):
            limit = "A preview reaches a year ahead." if preview else "Use --preview to look ahead."
            raise Refused(f"{through} has not come yet. {limit}")
        self.failures: dict[str, str] = {}
        bills = self._preview(accounts, through) if preview else self._issue(accounts, through)
        print_bills(self, bills, as_json=json, none="No bill is due.")
        if self.failures:
            raise Refused(*(f"{ban}: {cause}" for ban, cause in self.failures.items()))

    def _preview(self, accounts: list[Account], through: date | None) -> list[Bill]:
        bills = []
        for account in accounts:
            try:
                bills += operations.preview(account, through or account.tariff.last_ended_day())
            except Exception as error:
                self._fail(account, error)
        return sorted(bills, key=lambda bill: bill.invoice.date)

    def _issue(self, accounts: list[Account], through: date | None) -> list[Bill]:
        work = [
            (day, account)
            for account in accounts
            for day in planning.pending_dates(
                account, min(through or date.max, account.tariff.last_ended_day())
            )
        ]
        bills = []
        for day, account in sorted(work, key=lambda job: job[0]):
            try:
                if account.ban not in self.failures and (invoice := operations.issue(account, day)):
                    bills.append(Bill.of(invoice))
            except Exception as error:
                self._fail(account, error)
        for invoice in Invoice.objects.filter(account__in=accounts, document=None):
            try:
                ensure_pdf(invoice)
            except Exception as error:
                self._fail(invoice.account, error)
        return bills

    def _fail(self, account: Account, error: Exception) -> None:
        known = isinstance(error, Refused | ValidationError)
        self.failures[account.ban] = (
            " ".join(problems_of(error)) if known else f"{type(error).__name__}: {error}"
        )
