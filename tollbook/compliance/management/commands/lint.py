from argparse import ArgumentParser
from dataclasses import asdict
from datetime import date as Date
from typing import Any

from django.utils import timezone

from tollbook.compliance import lint
from tollbook.core import commands


class Command(commands.Command):
    help = "List gaps and doubtful rates in the tariffs. Findings are warnings, not a failure."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=commands.iso_date, help="the day to check; today by default")
        parser.add_argument("--json", action="store_true", help="print the findings as JSON")

    def handle(self, *, date: Date | None, json: bool, **_: Any) -> None:
        found = lint.findings(day=date or timezone.localdate())
        if json:
            self.print_json([asdict(finding) for finding in found])
        elif found:
            self.print_table(
                ["Tariff", "Element", "Problem"], [[f.tariff, f.element, f.problem] for f in found]
            )
            self.stdout.write(f"\n{len(found)} to look at. Bills follow the tariffs as they stand.")
        else:
            self.stdout.write("No gaps or doubtful rates.")
