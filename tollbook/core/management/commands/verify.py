from typing import Any

from django.db import connection, transaction

from tollbook.core import commands, hooks
from tollbook.core.errors import Refused
from tollbook.core.rehearsal import private_copy


class Command(commands.Command):
    help = "Check that the books hold together."

    def handle(self, **_: Any) -> None:
        outermost = not connection.in_atomic_block
        # One view of the books, so that a bill issued meanwhile is not mistaken for a fault.
        with private_copy(), transaction.atomic():
            if outermost and connection.vendor == "postgresql":
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            problems = [problem for module in hooks.modules("verify") for problem in module.problems()]
        if problems:
            raise Refused("The books failed these checks.", *problems)
        self.stdout.write("The books hold together.")
