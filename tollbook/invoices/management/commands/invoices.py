from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from tollbook.accounts.queries import find_account
from tollbook.core import commands
from tollbook.invoices.bill import Bill
from tollbook.invoices.documents import read_pdf
from tollbook.invoices.listing import print_bills
from tollbook.invoices.models import Invoice

NONE_ISSUED = "No bill has been issued."


class Command(commands.Command):
    help = "List issued bills, oldest first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--ban", help="only this account")
        parser.add_argument("--json", action="store_true")
        parser.add_argument("--pdf", metavar="DIR", type=Path, help="copy each PDF to DIR/<number>.pdf")

    def handle(self, *, ban: str | None, json: bool, pdf: Path | None, **_: Any) -> None:
        invoices = find_account(ban).invoices.all() if ban else Invoice.objects.all()
        if pdf:
            pdf.mkdir(parents=True, exist_ok=True)
            for invoice in invoices:
                (pdf / f"{invoice.number}.pdf").write_bytes(read_pdf(invoice))
        bills = [Bill.of(invoice) if json else Bill(invoice, [], [], []) for invoice in invoices]
        self.print_bills(bills, as_json=json)

    def print_bills(self, bills: list[Bill], *, as_json: bool) -> None:
        print_bills(self, bills, as_json=as_json, none=NONE_ISSUED)
