from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.runs.backup import archive


class Command(commands.Command):
    help = "Write the database and all stored files to one zip file. Billing can go on meanwhile."
    needs_books = False  # books of an earlier release are backed up too, before they are migrated

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", metavar="FILE", type=Path, help="a new file, or a folder to put one in")

    def handle(self, *, target: Path, **_: Any) -> None:
        if ours_to_name := target.is_dir():
            target /= f"tollbook-{timezone.localtime():%Y-%m-%d-%H%M%S}.zip"
        contents = archive.write(target)
        if not contents.missing:
            self.stdout.write(f"Backed up {contents} to {target}.")
            return
        if ours_to_name:
            target = target.rename(target.with_stem(f"{target.stem}-incomplete"))
        raise Refused(
            f"The backup is incomplete. {target} has {contents}, but these are missing or cannot be read:",
            *contents.missing,
            "Check that the folder of stored files is mounted, or that the bucket answers, and back up again.",
        )
