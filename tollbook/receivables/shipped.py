"""A starting chart of accounts. The codes are made up: staff set their own."""

from tollbook.core import actor
from tollbook.receivables.models import LedgerCode, Role

_CODES = {
    Role.CASH: "1000",
    Role.RECEIVABLE: "1200",
    Role.UNAPPLIED: "2100",
    Role.DEPOSITS: "2200",
    Role.INTEREST_OWED: "2210",
    Role.TAXES: "2300",
    Role.OPENING: "3900",
    Role.REVENUE: "4000",
    Role.ADJUSTMENTS: "4900",
    Role.BAD_DEBT: "6100",
    Role.INTEREST: "6200",
}


def install() -> None:
    with actor.acting(name="Tollbook", reason="Shipped with Tollbook"):
        for role, code in _CODES.items():
            everywhere = {"role": role, "state": "", "jurisdiction": "", "kind": ""}
            LedgerCode.objects.get_or_create(**everywhere, defaults={"code": code, "name": role.label})
