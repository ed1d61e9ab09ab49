"""The options of every command that reads call records."""

from argparse import ArgumentParser
from dataclasses import fields
from typing import Any

from tollbook.usage.options import DAY_FIRST, MONTH_FIRST, Options


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        default="",
        help="asterisk, freeswitch, sansay, baf, emi, metaswitch, ribbon or a saved mapping; "
        "recognized if not given",
    )
    parser.add_argument("--switch", default="", help="for records that name none")
    parser.add_argument("--timezone", default="", help="of times with no offset; the tariff's if not given")
    parser.add_argument("--trunk-group", default="", help="for records that name none")
    parser.add_argument(
        "--direction", default="", help="originating or terminating, for records that give none"
    )
    parser.add_argument(
        "--dates", default="", choices=(MONTH_FIRST, DAY_FIRST), help="how to read 03/04/2026"
    )
    parser.add_argument("--prefixes", default="", help="that the switch leaves before numbers, such as 9")


def options_of(given: dict[str, Any]) -> Options:
    return Options(**{field.name: given[field.name] for field in fields(Options)}).checked()
