from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from tollbook.core import commands
from tollbook.core.errors import Refused
from tollbook.invoices.calls import of_line
from tollbook.invoices.explain import explain_bill, explain_line
from tollbook.invoices.listing import find_bill
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.package import write_package


class Command(commands.Command):
    help = "Show how a bill's lines were worked out, as it stood when they were billed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", help="the bill, such as 2026-000017")
        parser.add_argument("line", nargs="?", type=int, help="only this line, as numbered on the bill")
        output = parser.add_mutually_exclusive_group()
        output.add_argument("--json", action="store_true")
        output.add_argument("--calls", metavar="FILE", type=Path, help="write the line's call records as CSV")
        output.add_argument("--package", metavar="FILE", type=Path, help="write the bill's verification zip")

    def handle(
        self, *, number: str, line: int | None, json: bool, calls: Path | None, package: Path | None, **_: Any
    ) -> None:
        invoice = find_bill(number)
        chosen = None if line is None else _line(invoice, line)
        if package:
            if chosen:
                raise Refused("A package is for a whole bill. Leave out the line.")
            with self._writing(package) as file:
                write_package(invoice, file)
        elif calls:
            if not chosen:
                raise Refused("Name the line whose calls you want, or use --package for the whole bill's.")
            with self._writing(calls) as file:
                file.writelines(of_line(chosen))
        else:
            explained = [explain_line(chosen)] if chosen else list(explain_bill(invoice))
            if json:
                self.print_json([each.as_json() for each in explained])
            else:
                self.stdout.write(
                    "\n".join(e.as_text() for e in explained) or f"Bill {invoice} has no lines."
                )

    @contextmanager
    def _writing(self, path: Path) -> Iterator[IO[bytes]]:
        """The file appears whole or not at all."""
        if path.is_dir() or not path.parent.is_dir():
            raise Refused(f"{path} cannot be written: name a file in a folder that exists.")
        draft = path.with_name(f"{path.name}.part")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        self.stdout.write(f"Wrote {path}.")


def _line(invoice: Invoice, position: int) -> Line:
    if not 1 <= position <= invoice.line_count:
        has = f"lines 1 to {invoice.line_count}" if invoice.line_count else "no lines"
        raise Refused(f"Bill {invoice} has {has}.")
    return invoice.lines.get(position=position)
