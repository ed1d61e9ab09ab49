from argparse import ArgumentParser
from typing import Any

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.usage.management.reporting import reading_bar, show_causes
from tollbook.usage.operations import recycle


class Command(commands.Command):
    help = "Try suspended call records again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def handle(self, *, json: bool, **_: Any) -> None:
        with reading_bar(self.stderr, "Recycling") as progress:
            done = recycle(progress=progress)
        show_causes(self.stderr, done.causes)
        if json:
            self.print_json(done.counts.as_json())
        elif done.counts.read or not done.failures:
            self.stdout.write(f"{done.counts}." if done.counts.read else "No records are suspended.")
        if done.failures:
            raise Refused(*done.failures)
