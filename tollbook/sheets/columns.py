"""What a sheet's columns hold, and how headings are matched to them."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum


class Kind(Enum):
    TEXT = "text"
    INTEGER = "whole number"
    DECIMAL = "number"
    PERCENT = "percentage"
    DATE = "date"
    DATETIME = "date and time"
    BOOLEAN = "yes or no"


@dataclass(frozen=True)
class Column:
    """One column of a sheet.

    `required` asks for the heading and for a value in every row. `key` marks the columns that identify
    a row, for callers. `digits` restores the leading zeros that a spreadsheet dropped.
    """

    name: str
    kind: Kind = Kind.TEXT
    _: KW_ONLY
    required: bool = False
    key: bool = False
    choices: tuple[str, ...] = ()
    digits: int | None = None
    aliases: tuple[str, ...] = ()
    help: str = ""


def fold(heading: object) -> str:
    """A heading or choice without its case, spacing and punctuation: `Trunk Group` is `trunkgroup`."""
    return re.sub(r"[\W_]+", "", "" if heading is None else str(heading)).casefold()


def by_heading(columns: Sequence[Column]) -> dict[str, Column]:
    """Each column under every folded heading that it answers to. A name beats another column's alias."""
    aliases = {fold(alias): column for column in columns for alias in column.aliases}
    return aliases | {fold(column.name): column for column in columns}
