from argparse import ArgumentParser
from datetime import date
from typing import Any

from tollbook.console.month_end import still_open
from tollbook.core import commands
from tollbook.receivables.models.ledger import closed_through
from tollbook.receivables.operations import close_ledger
from tollbook.tariffs.calendar import spelled


class Command(commands.Command):
    help = (
        "Close the ledger through a day. What is entered later for closed days posts on the first open one."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("through", metavar="DATE", type=commands.iso_date)

    def handle(self, *, through: date, **_: Any) -> None:
        closing = close_ledger(through=through)
        for item in still_open(through) if closing else []:
            self.stderr.write(f"Warning: still open. {item}")
        self.stdout.write(
            f"The ledger is {'' if closing else 'already '}closed through {spelled(closed_through() or through)}."
        )
