from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from tollbook.core import commands, locks
from tollbook.core.errors import Refused
from tollbook.runs.backup import archive


class Command(commands.Command):
    help = "Fill empty books from a backup, on either database, and verify them."
    needs_books = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", metavar="FILE", type=Path)

    def handle(self, *, source: Path, **_: Any) -> None:
        with locks.exclusive("init"):
            contents = archive.restore(source)
        self.stdout.write(f"Restored {contents}.")
        call_command("init", stdout=self.stdout, stderr=self.stderr)
        if contents.missing:
            raise Refused(
                f"{source} is an incomplete backup. All its rows are restored, but these files are missing:",
                *contents.missing,
                "Copy them into storage from files/ in another backup, and run `tollbook verify`.",
            )
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
