from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from tollbook.core import commands
from tollbook.runs.backup import archive


class Command(commands.Command):
    help = "Write the database and all stored files to one zip file. Billing can go on meanwhile."
    needs_books = False  # books of an earlier release are backed up too, before they are migrated

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", metavar="FILE", type=Path, help="a new file, or a folder to put one in")

    def handle(self, *, target: Path, **_: Any) -> None:
        if target.is_dir():
            target /= f"tollbook-{timezone.localtime():%Y-%m-%d-%H%M%S}.zip"
        self.stdout.write(f"Backed up {archive.write(target)} to {target}.")
