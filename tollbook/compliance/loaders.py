"""The sheets of contracts and duties."""

from tollbook.accounts.queries import find_account
from tollbook.compliance.duties.rules import RULES
from tollbook.compliance.models import Contract, Duty
from tollbook.core import lookup
from tollbook.core.loading import Sheet, Values, picked
from tollbook.sheets import Column, Kind


def _contract(row: Values) -> Contract:
    key = {"account": find_account(row["ban"]), "reference": row["reference"]}
    return lookup.upsert(
        Contract, key, picked(row, "kind", "covers_interstate", "starts", "ends", "filed", "notes")
    )


def _duty(row: Values) -> Duty:
    key = {"account": find_account(row["ban"]), "about": row.get("about") or ""} | picked(row, "kind", "date")
    return lookup.upsert(Duty, key, picked(row, "due", "done", "outcome"))


SHEETS = [
    Sheet(
        "contracts",
        "Contracts (ICB) and agreements. Their prices are rates with a BAN.",
        Contract,
        [
            Column("ban", required=True, key=True),
            Column("reference", required=True, key=True),
            Column("starts", Kind.DATE, required=True),
            Column("ends", Kind.DATE),
            Column("kind", choices=tuple(Contract.Kind.values)),
            Column("covers_interstate", Kind.BOOLEAN, help="only for an agreement"),
            Column("filed", Kind.DATE, help="with the commission"),
            Column("notes"),
        ],
        _contract,
    ),
    Sheet(
        "duties",
        "Requests, audits and notices that have a deadline.",
        Duty,
        [
            Column("ban", required=True, key=True),
            Column("kind", required=True, key=True, choices=tuple(RULES)),
            Column("date", Kind.DATE, required=True, key=True, help="of the request, or of the change"),
            Column("about", key=True),
            Column("due", Kind.DATE, help="only if not the tariff's deadline"),
            Column("done", Kind.DATE),
            Column("outcome"),
        ],
        _duty,
    ),
]
