from typing import Any

from django.conf import settings
from django.core.management import call_command

from tollbook.core import commands, hooks, locks


class Command(commands.Command):
    help = "Create or migrate the database and load the tariffs. Safe to repeat."
    needs_books = False

    def handle(self, **_: Any) -> None:
        with locks.exclusive("init"):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            for module in hooks.modules("shipped"):
                module.install()
        for module in hooks.modules("shipped"):
            for warning in getattr(module, "warnings", list)():
                self.stdout.write(warning)
        self.stdout.write(f"The books in {settings.TOLLBOOK_HOME} are ready.")
