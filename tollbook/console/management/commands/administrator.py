import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from tollbook.core import commands
from tollbook.core.errors import Refused


class Command(commands.Command):
    help = "Add an administrator of the console, or let one back in. Asks for the password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the name to sign in with")

    def handle(self, *, name: str, **_: Any) -> None:
        from tollbook.console.staff import make_administrator

        staff = make_administrator(username=name, password=_password())
        self.stdout.write(f"{staff} is an administrator. Run `tollbook serve` and sign in.")


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass("Password: ")
    if password != getpass("Again: "):
        raise Refused("The two passwords differ.")
    return password
