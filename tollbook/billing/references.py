"""Puts the names that a payer's own books use on the lines for orders and services."""

from tollbook.accounts.models import Account
from tollbook.invoices.models import Line


def add_references(account: Account, lines: list[Line]) -> None:
    """The element's name, and any purchase order number (PON) and circuit ID."""
    if not lines:
        return
    names = dict(account.tariff.elements.values_list("code", "name"))
    known = {f"order:{pk}": (pon, "") for pk, pon in account.orders.values_list("pk", "purchase_order")}
    columns = ("pk", "order", "order__purchase_order", "circuit_id", "name")
    for pk, order, pon, circuit, name in account.services.values_list(*columns):
        for key in (f"monthly:{pk}", f"minimum:{pk}", f"termination:{pk}", f"order:{order}"):
            known[key] = pon or "", circuit or name
    for line in lines:
        pon, circuit = known.get(":".join(line.key.split(":")[:2]), ("", ""))
        found = {"element_name": names.get(line.element), "pon": pon, "circuit_id": circuit}
        line.facts = line.facts | {name: value for name, value in found.items() if value}
