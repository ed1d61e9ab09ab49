"""Cells that several sheets read alike."""

from typing import Any, TypeVar

from tollbook.accounts.models import Office
from tollbook.accounts.queries import find_account, find_office
from tollbook.core import lookup
from tollbook.core.loading import Values
from tollbook.core.models import Record
from tollbook.tariffs.queries import find_element

R = TypeVar("R", bound=Record)


def by_name(model: type[R], name: str) -> R:
    rows: Any = model._default_manager.all()
    return lookup.find(rows, "name", name) if lookup.named(rows, "name", name) else model(name=name)


def offices(row: Values, *columns: str) -> dict[str, Office | None]:
    return {column: row[column] and find_office(row[column]) for column in columns if column in row}


def subject(row: Values) -> Values:
    account = find_account(row["ban"])
    return {
        "account": account,
        "element": find_element(account.tariff, row["element"]),
        "quantity": row["quantity"],
    }
