"""Plays a made-up carrier's last four months, through the commands that its staff would use."""

import re
import tomllib
from datetime import date
from decimal import Decimal
from io import StringIO
from pathlib import Path

from django.core.management import call_command

from tollbook.accounts.models import Account, Company
from tollbook.accounts.queries import find_account
from tollbook.core.errors import Refused
from tollbook.core.money import cents
from tollbook.demo import calls
from tollbook.invoices.models import Invoice
from tollbook.orders import operations as orders
from tollbook.orders.models import Order
from tollbook.portal.users import invite
from tollbook.receivables import operations as receivables
from tollbook.runs.billing import explicit, issuing, starting
from tollbook.tariffs.calendar import DAY, add_months
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import find_element

MONTHS = 4
_LATE_PAYER, _DISPUTER, _AWAITING_APPROVAL = "UT0001", "MD0001", "NY0002"
_OVERCHARGED, _MISTYPED, _RIGHT = "NY0001", Decimal(2500), Decimal(250)


def write_payers_file(folder: Path) -> tuple[Invoice, Path]:
    """A payer's own records for its latest bill."""
    invoice = find_account(_DISPUTER).invoices.latest("date")
    path = folder / f"payer-records-{invoice}.csv"
    records = calls.payers_records(invoice.period_start, invoice.date, "SPN-ANNP")
    path.write_text("\n".join([calls.HEADER, *records, ""]), encoding="utf-8")
    return invoice, path


class Story:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._today = min(tariff.today() for tariff in Tariff.objects.all())
        self._start = add_months(self._today, -MONTHS, on=1)

    def set_up(self) -> None:
        sheets = tomllib.loads((Path(__file__).parent / "data" / "books.toml").read_text(encoding="utf-8"))
        for kind, text in sheets.items():
            self._load(kind, re.sub(r"\{(\w+)-(\d+)\}", self._date_for, text))
        Company.objects.update(is_demo=True)
        account = find_account(_LATE_PAYER)
        orders.save_order(
            order=Order(name="PLC-0004", account=account, element=find_element(account.tariff, "trunk"))
        )

    def play_month(self, month: int) -> None:
        first, last = self._day(month, 1), self._day(month, 31)
        # The third month's last day reaches billing a month late, so the fourth bills have corrections.
        self._ingest(first - DAY * (month == 3), last - DAY * (month == 2))
        if month == MONTHS - 1:
            Account.objects.filter(ban=_AWAITING_APPROVAL).update(requires_approval=True)
        self._overcharge(month)
        self._bill(last)
        for invoice in Invoice.objects.filter(date__range=(first, last)).select_related("account"):
            self._answer(invoice, month)

    def finish(self) -> None:
        yesterday = self._today - DAY
        self._ingest(self._day(MONTHS, 1), yesterday, *calls.faulty_records(yesterday))
        self._bill(yesterday)

    def open_portal(self, email: str, password: str) -> None:
        Company.objects.update(portal_on=True)
        person = invite(customer=find_account(_DISPUTER).customer, email=email)
        person.user.set_password(password)
        person.user.save()
        person.accepted = person.invited
        person.save()

    def _bill(self, through: date) -> None:
        """As `tollbook bill` would, but an account that requires approval is left waiting for it."""
        accounts = list(Account.objects.filter(requires_approval=False))
        if failures := explicit.bill_here(accounts=accounts, through=through).failures:
            raise Refused(*failures)
        if run := starting.start_run_now(through=through):
            for outcome in run.outcomes.all():
                issuing.bill(outcome.pk)

    def _answer(self, invoice: Invoice, month: int) -> None:
        """What the customer does about a bill."""
        ban, amount, paid = invoice.account.ban, invoice.total, invoice.date + 18 * DAY
        if ban == _LATE_PAYER:
            amount, paid = amount * (month < 1), invoice.due + 12 * DAY
        if ban == _DISPUTER and month == 1:
            disputed = cents(amount * Decimal("0.15"))
            amount -= disputed
            row = f"{ban},CLAIM-88,{invoice},{paid},{disputed},Our records show fewer intrastate minutes"
            self._load("disputes", f"ban,reference,invoice,opened,amount,reason\n{row}")
        if ban == _OVERCHARGED and month == 1:
            amount -= self._dispute_overcharge(invoice, paid)
        if ban == _OVERCHARGED and month == 2:
            amount = invoice.balance
        if amount > 0 and paid <= self._today:
            row = f"{ban},CHK-{5000 + invoice.counter},{paid},{amount},{invoice}"
            self._load("payments", f"ban,reference,received,amount,invoice\n{row}")

    def _overcharge(self, month: int) -> None:
        """A charge is mistyped in the second month, and corrected in the third."""
        if amount := {1: _MISTYPED, 2: _RIGHT}.get(month):
            row = f"{_OVERCHARGED},WO-77,{self._day(1, 12)},{amount},After-hours testing (made-up price)"
            reason = "The work order says $250" if amount == _RIGHT else ""
            self._load("charges", f"ban,reference,date,amount,description\n{row}", "--reason", reason)

    def _dispute_overcharge(self, invoice: Invoice, day: date) -> Decimal:
        dispute = receivables.open_dispute(
            account=invoice.account,
            bill_date=invoice.date,
            reference="CLAIM-41",
            opened=day,
            amount=_MISTYPED - _RIGHT,
            lines=list(invoice.lines.filter(amount=_MISTYPED)),
            reason="The work order was for $250.",
        )
        findings = "The amount was mistyped. We are correcting the charge."
        receivables.resolve_dispute(
            dispute=dispute, day=day + 3 * DAY, upheld=dispute.amount, resolution=findings
        )
        return Decimal(dispute.amount)

    def _day(self, month: int, day: int) -> date:
        return add_months(self._start, month, on=day)

    def _date_for(self, mark: re.Match[str]) -> str:
        base, number = mark[1], int(mark[2])
        return str(self._today - number * DAY if base == "today" else self._day(int(base), number))

    def _ingest(self, first: date, last: date, *more: str) -> None:
        path = self._folder / f"demo-calls-{last}.csv"
        path.write_text("\n".join([calls.HEADER, *calls.records(first, last), *more]), encoding="utf-8")
        self._run("ingest", str(path))

    def _load(self, kind: str, text: str, *options: str) -> None:
        path = self._folder / f"{kind}.csv"
        path.write_text(text, encoding="utf-8")
        self._run("load", kind, str(path), *options)

    def _run(self, *arguments: str) -> None:
        call_command(*arguments, stdout=StringIO(), stderr=StringIO())
