from typing import Any

from django.conf import settings
from django.core.management import call_command

from tollbook.core import commands, hooks, locks, schema
from tollbook.core.models import unchecked


class Command(commands.Command):
    help = "Create or migrate the database and load the tariffs. Safe to repeat."
    needs_books = False

    def handle(self, **_: Any) -> None:
        with locks.exclusive("init"):
            schema.create_if_empty()
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            with unchecked():  # what ships is checked by its tests, and init stays quick
                for install in hooks.offers("shipped", "install"):
                    install()
        for warnings in hooks.offers("shipped", "warnings"):
            for warning in warnings():
                self.stdout.write(warning)
        self.stdout.write(f"The books in {settings.TOLLBOOK_HOME} are ready.")
