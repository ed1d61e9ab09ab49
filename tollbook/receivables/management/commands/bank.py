from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction

from tollbook.core import commands
from tollbook.core.rehearsal import rehearsal
from tollbook.receivables.bank.intake import Intake, take_bank_file


class Command(commands.Command):
    help = "Take in a bank's BAI2 or NACHA files: all of them or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--preview", action="store_true", help="show what would happen, and store nothing"
        )
        parser.add_argument(
            "--ignore-totals",
            action="store_true",
            help="take a file whose control totals are wrong; all its credits then wait for staff",
        )
        parser.add_argument("--json", action="store_true")

    def handle(self, *, files: list[Path], preview: bool, ignore_totals: bool, json: bool, **_: Any) -> None:
        with rehearsal() if preview else transaction.atomic():
            intakes = [take_bank_file(path=path, ignore_totals=ignore_totals) for path in files]
        for note in (note for intake in intakes for note in intake.notes):
            self.stderr.write(f"Warning: {note}")
        if json:
            self.print_json(Intake([outcome for intake in intakes for outcome in intake.outcomes]).as_json())
            return
        for path, intake in zip(files, intakes, strict=True):
            self.stdout.write(f"{path}: {intake}")
            for outcome in intake.outcomes:
                if preview or outcome.result == "unmatched":
                    self.stdout.write(
                        f"  line {outcome.item.line}, ${outcome.item.amount:,}: {outcome.detail}"
                    )
        if preview:
            self.stdout.write("This was a preview: nothing was stored.")
