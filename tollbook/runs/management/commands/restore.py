from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from tollbook.core import commands, locks
from tollbook.runs.backup import archive


class Command(commands.Command):
    help = "Fill empty books from a backup, on either database, and verify them."
    needs_books = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", metavar="FILE", type=Path)

    def handle(self, *, source: Path, **_: Any) -> None:
        with locks.exclusive("init"):
            self.stdout.write(f"Restored {archive.restore(source)}.")
        for command in ("init", "verify"):
            call_command(command, stdout=self.stdout, stderr=self.stderr)
