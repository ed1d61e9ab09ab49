from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.usage.counts import Counts
from tollbook.usage.management.options import add_options, options_of
from tollbook.usage.management.reporting import reading_bar, show_causes
from tollbook.usage.operations import Ingested, Waiting, ingest, ingest_together, passes
from tollbook.usage.options import Options
from tollbook.usage.reading.carriers.rows import for_people


class Command(commands.Command):
    help = "Take in call records. Each file is taken whole or not at all; bad records are suspended."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="text, xlsx, gzip or zip")
        add_options(parser)
        parser.add_argument("--preview", action="store_true", help="show the counts, and store nothing")
        parser.add_argument("--json", action="store_true", help="print the counts as JSON")

    def handle(self, *, files: list[Path], preview: bool, json: bool, **given: Any) -> None:
        options = options_of(given)
        counts, failures = Counts(), []
        for path, done in zip(files, self._take(files, options, preview=preview), strict=True):
            if isinstance(done, Refused):
                failures.append(f"{done} Nothing of {path.name} was taken in.")
                continue
            counts += done.counts
            for note in done.notes:
                self.stderr.write(f"Warning: {note}")
            show_causes(self.stderr, done.causes)
            for file in () if json else done.files:
                for record in file.first_records if preview else ():
                    fields_shown = for_people(record)
                    self.stdout.write(fields_shown[0][0])
                    for _, name, value in fields_shown:
                        self.stdout.write(f"  {name}: {value}")
                self.stdout.write(f"{file}: {file.counts}.")
        if json and len(failures) < len(files):
            self.print_json(counts.as_json())
        elif preview and not json:
            self.stdout.write("This was a preview: nothing was stored.")
        if failures:
            raise Refused(*failures)

    def _take(self, paths: list[Path], options: Options, *, preview: bool) -> Iterator[Ingested | Refused]:
        for files in passes(Waiting(path=path, options=options) for path in paths):
            if files[1:] and not preview and (together := ingest_together(files)):
                yield from together
                continue
            for file in files:
                done: Ingested | Refused
                try:
                    with reading_bar(self.stderr, file.path.name) as progress:
                        done = ingest(path=file.path, options=options, dry_run=preview, progress=progress)
                except Refused as refusal:
                    done = refusal
                yield done
