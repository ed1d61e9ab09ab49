from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from tollbook.api import tokens
from tollbook.core import commands
from tollbook.core.errors import Refused


class Command(commands.Command):
    help = "Print a new API token for a member of staff. It is shown only this once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--name", default="", help="what it is for")
        parser.add_argument("--days", type=int, help="until it expires; never, if not given")

    def handle(self, *, user: str, name: str, days: int | None, **_: Any) -> None:
        alike = User.objects.filter(username__iexact=user)
        if not (found := alike.filter(username=user).first() or alike.first()):
            raise Refused(
                f"There is no user “{user}”. Add one in the console, or with `tollbook administrator`."
            )
        self.stdout.write(tokens.make(user=found, name=name, days=days)[1])
