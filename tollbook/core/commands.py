"""The base of every `tollbook` command: causes on standard error, and never a traceback for them."""

import getpass
import json
import sys
from argparse import ArgumentTypeError
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.db.migrations.recorder import MigrationRecorder

from tollbook.core import actor
from tollbook.core.errors import Refused, problems_of

COMMAND_LINE = "command line"


class Error(CommandError):
    """Django prints the class's name before the cause."""


class Command(BaseCommand):
    requires_system_checks: Any = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color",
    }  # fmt: skip
    needs_books = True

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_books:
                _require_books()
            with actor.acting(name=_user()):
                return super().execute(*args, **options)
        except (Refused, ValidationError) as error:
            raise Error("\n".join(problems_of(error))) from error
        except DatabaseError as error:
            raise Error(f"The database failed: {error}") from error
        except BrokenPipeError:
            sys.exit(1)
        except OSError as error:
            raise Error(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from error
        except KeyboardInterrupt:
            raise Error("Interrupted.", returncode=130) from None

    def print_json(self, document: object) -> None:
        self.stdout.write(json.dumps(document, indent=2))

    def print_table(self, headings: list[str], rows: list[list[str]], *, figures: int = 0) -> None:
        """Aligned columns, the last `figures` of them to the right."""
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        for row in [headings, *rows]:
            cells = [
                cell.rjust(width) if n >= len(widths) - figures else cell.ljust(width)
                for n, (cell, width) in enumerate(zip(row, widths, strict=True))
            ]
            self.stdout.write("  ".join(cells).rstrip())


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date; write it as 2026-03-31") from None


def _user() -> str:
    try:
        return f"{getpass.getuser()} ({COMMAND_LINE})"
    except (KeyError, OSError):
        return COMMAND_LINE


@cache
def _latest_migrations() -> set[tuple[str, str]]:
    """By their files' names: importing them all would slow every command."""
    return {
        (app.label, max(names))
        for app in apps.get_app_configs()
        if (names := [path.stem for path in Path(app.path).glob("migrations/[0-9]*.py")])
    }


def _require_books() -> None:
    applied = MigrationRecorder(connection).applied_migrations()
    if not applied:
        raise Refused(f"There are no books in {settings.TOLLBOOK_HOME} yet. Run `tollbook init` first.")
    if not _latest_migrations() <= applied.keys():
        raise Refused(
            "These books are from an earlier release. Run `tollbook init` to bring them up to date."
        )
