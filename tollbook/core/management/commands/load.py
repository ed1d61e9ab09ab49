from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from tollbook.core import commands, loading


class Command(commands.Command):
    help = "Load one sheet, CSV or xlsx: all of its rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", help=", ".join(loading.sheets()))
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--reason", default="", help="why; says that a change to what bills used is meant"
        )
        parser.add_argument(
            "--preview", action="store_true", help="show what would change, and store nothing"
        )

    def handle(self, *, kind: str, file: Path, reason: str, preview: bool, **_: Any) -> None:
        loaded = loading.load(kind=kind, path=file, reason=reason, dry_run=preview)
        for note in loaded.notes:
            self.stderr.write(f"Warning: {note}")
        if preview:
            for change in loaded.changes:
                fields = "; ".join(
                    f"{name}: {old or '—'} → {new or '—'}" for name, (old, new) in change.fields.items()
                )
                self.stdout.write(f"{change} ({fields})")
        self.stdout.write(f"{file}: {loaded}{' This was a preview: nothing was stored.' if preview else ''}")
