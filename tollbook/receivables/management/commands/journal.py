from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from tollbook.core import commands
from tollbook.receivables.ledger.journal import entries_between, journal_csv

_EARLIEST, _LATEST = date(1900, 1, 1), date(2999, 12, 31)


class Command(commands.Command):
    help = "Export the journal as CSV, for the general ledger."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", dest="start", type=commands.iso_date, default=_EARLIEST, metavar="DATE")
        parser.add_argument("--to", dest="end", type=commands.iso_date, default=_LATEST, metavar="DATE")
        parser.add_argument(
            "--by-posting",
            action="store_true",
            help="pick entries by the day they were posted, so that back-dated ones are not missed",
        )
        parser.add_argument("--output", type=Path, metavar="FILE", help="instead of standard output")

    def handle(self, *, start: date, end: date, by_posting: bool, output: Path | None, **_: Any) -> None:
        content = journal_csv(entries_between(start, end, by_posting=by_posting))
        if output:
            output.write_bytes(content)
        else:
            self.stdout.write(content.decode("utf-8-sig"), ending="")
