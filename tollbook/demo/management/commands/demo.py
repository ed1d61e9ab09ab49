from argparse import ArgumentParser
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import transaction

from tollbook.accounts.models import Account, Company
from tollbook.core import commands, locks
from tollbook.core.errors import Refused
from tollbook.demo.story import MONTHS, Story, write_payers_file
from tollbook.invoices.models import Invoice
from tollbook.portal.models import PortalUser

_STAFF = ("demo", "approver")  # the second approves what the first may not do alone
_PAYER, _PASSWORD = "payer@example.com", "demo"


class Command(commands.Command):
    help = "Fill empty books with a made-up carrier, and bill it."
    needs_books = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="for the address that is printed")

    def handle(self, *, port: int, **_: Any) -> None:
        call_command("init", stdout=StringIO())
        with locks.exclusive("demo"):
            company = Company.current()
            if not company.is_demo:
                if company.pk or Account.objects.exists():
                    raise Refused(
                        "These are real books, and the demo never mixes with them. Give it another TOLLBOOK_HOME."
                    )
                self._fill()
        pdfs = settings.TOLLBOOK_HOME / "demo-bills"
        call_command("invoices", "--pdf", str(pdfs), stdout=StringIO())
        invoice, records = write_payers_file(settings.TOLLBOOK_HOME)
        self.stdout.write(
            f"\nThe demo has {Invoice.objects.count()} bills. Its carriers, calls and interstate prices are made up.\n"
            f"  PDFs     {pdfs}\n"
            f"  Compare  {records} with bill {invoice}\n"
            f"  Console  http://127.0.0.1:{port}/ once `tollbook serve` runs\n"
            f"  Sign in  as {_STAFF[0]}, password {_PASSWORD}\n"
        )
        if PortalUser.objects.filter(email=_PAYER).exists():  # the first release's demo has none
            self.stdout.write(
                f"  Portal   http://127.0.0.1:{port}/portal/ as {_PAYER}, with the same password"
            )

    @transaction.atomic  # an interrupted demo leaves empty books
    def _fill(self) -> None:
        with TemporaryDirectory() as folder:
            story = Story(Path(folder))
            story.set_up()
            for month in range(MONTHS):
                self.stdout.write(f"Billing month {month + 1} of {MONTHS}…")
                self.stdout.flush()
                story.play_month(month)
            story.finish()
            story.open_portal(_PAYER, _PASSWORD)
        for name in _STAFF:
            if not User.objects.filter(username=name).exists():
                User.objects.create_superuser(name, password=_PASSWORD)
