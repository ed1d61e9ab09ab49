from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.tariffs.exporting import export_tariff
from tollbook.tariffs.file_reading import MOST_BYTES
from tollbook.tariffs.importing import import_tariff
from tollbook.tariffs.queries import find_tariff


class Command(commands.Command):
    help = "Export one whole tariff as TOML to standard output, or import one: all of it or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("verb", choices=["export", "import"])
        parser.add_argument(
            "subject", metavar="CODE|FILE", help="the tariff to export, or the file to import"
        )
        parser.add_argument(
            "--reason", default="", help="why; says that a change to what bills used is meant"
        )
        parser.add_argument(
            "--preview", action="store_true", help="show what an import would change, and store nothing"
        )

    def handle(self, *, verb: str, subject: str, reason: str, preview: bool, **_: Any) -> None:
        if verb == "export":
            if reason or preview:
                raise Refused("--reason and --preview are for an import. An export changes nothing.")
            self.stdout.write(export_tariff(find_tariff(subject)))
            return
        with Path(subject).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        imported = import_tariff(content=content, name=subject, reason=reason, dry_run=preview)
        for warning in imported.warnings:
            self.stderr.write(f"Warning: {warning}")
        for change in imported.changes if preview else []:
            fields = (f"{name}: {old or '—'} → {new or '—'}" for name, (old, new) in change.fields.items())
            self.stdout.write(f"{change} ({'; '.join(fields)})")
        self.stdout.write(f"{imported}{' This was a preview: nothing was stored.' if preview else ''}")
