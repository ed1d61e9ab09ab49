from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from tollbook.comparisons.comparing import TOLERANCE, compare
from tollbook.comparisons.result import COUNTS, Tally
from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.core.money import dollars
from tollbook.core.progress import progress_bar
from tollbook.invoices.listing import find_bill
from tollbook.usage.management.options import add_options, options_of
from tollbook.usage.operations import Waiting

_HEADINGS = ["Matched", "Differing", "Only ours", "Only theirs", "Our extra minutes", "Amount"]


class Command(commands.Command):
    help = "Set a customer's own call records against those behind a bill. Nothing is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", help="the bill, such as 2026-000017")
        parser.add_argument(
            "files", metavar="FILE", nargs="+", type=Path, help="in any format that ingest reads"
        )
        add_options(parser)
        parser.add_argument(
            "--tolerance",
            metavar="SECONDS",
            type=_seconds,
            default=TOLERANCE,
            help="by which lengths may differ; 1",
        )
        parser.add_argument(
            "--calls", metavar="FILE", type=Path, help="write the calls that do not match as CSV"
        )
        parser.add_argument("--json", action="store_true")

    def handle(
        self,
        *,
        number: str,
        files: list[Path],
        tolerance: Decimal,
        calls: Path | None,
        json: bool,
        **given: Any,
    ) -> None:
        options, invoice = options_of(given), find_bill(number)
        if calls and (
            calls.is_dir() or not calls.parent.is_dir() or calls.resolve() in map(Path.resolve, files)
        ):
            raise Refused(f"{calls} cannot be written: name a new file in a folder that exists.")
        with progress_bar(self.stderr, "Comparing") as progress:
            result = compare(
                invoice=invoice,
                files=[Waiting(path=path, options=options) for path in files],
                tolerance=tolerance,
                calls_to=calls and calls.resolve(),
                progress=progress,
            )
        for warning in result.warnings:
            self.stderr.write("Warning: " + "".join(each if each.isprintable() else "?" for each in warning))
        if json:
            self.print_json(result.as_json())
            return
        self.stdout.write("\n".join([result.summary, result.clock, *result.causes, *result.notes]))
        for title, tallies, width in (
            ("Day", result.days, len(_HEADINGS) - 1),  # a day has no amount
            ("End office", result.end_offices, len(_HEADINGS)),
            ("Trunk group", result.trunk_groups, len(_HEADINGS)),
        ):
            if rows := [_row(tally) for tally in tallies if tally.differences]:
                self.stdout.write("")
                self.print_table(
                    [title, *_HEADINGS[:width]], [row[: width + 1] for row in rows], figures=width
                )


def _row(tally: Tally) -> list[str]:
    counts = (f"{getattr(tally, name):,}" for name in COUNTS)
    return [tally.name, *counts, f"{tally.minutes[2]:,}", tally.amount and dollars(Decimal(tally.amount))]


def _seconds(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ArgumentTypeError(f"“{text}” is not a number of seconds") from None
