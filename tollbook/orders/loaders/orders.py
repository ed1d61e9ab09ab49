import re

from tollbook.core import lookup
from tollbook.core.loading import Sheet, Values, picked
from tollbook.orders import operations
from tollbook.orders.loaders.cells import by_name, offices, subject
from tollbook.orders.models import Order, OrderEvent
from tollbook.orders.models.orders import CONTACT_ROLES
from tollbook.orders.queries import find_order
from tollbook.orders.rules.steps import Step
from tollbook.sheets import Column, Kind
from tollbook.tariffs.models import Routing


def _contacts(text: str | None) -> dict[str, str]:
    """“design: A; billing: B” names those two. Text that names no role is the contact for the rest."""
    named, rest = {}, []
    for part in filter(None, map(str.strip, re.split(r"[;\n]", text or ""))):
        role, _, contact = part.partition(":")
        if role.strip().lower() in CONTACT_ROLES:
            named[role.strip().lower()] = contact.strip()
        else:
            rest.append(part)
    return {f"{role}_contact": named.get(role, "; ".join(rest)) for role in CONTACT_ROLES}


def _order(row: Values) -> Order:
    values = subject(row) | offices(row, "end_office", "tandem") | {"taken_as_complete": True}
    values |= picked(
        row,
        "applied",
        "requested",
        "purchase_order",
        "premises",
        "piu",
        "routing",
        "special_access",
        trunk_group_name="trunk_group",
    )
    if "contacts" in row:
        values |= _contacts(row["contacts"])
    order = by_name(Order, row["order"])
    return operations.save_order(order=order) if lookup.assign(order, values) else order


def _event(row: Values) -> OrderEvent:
    order, details = find_order(row["order"]), picked(row, "new_date", "by", "plant_test", "amount", "note")
    if row["event"] == Step.READY and (starts := details.pop("new_date", None)):
        order.agreed_start = starts
        operations.save_order(order=order)
    return operations.record_event(order=order, event=row["event"], day=row["date"], **details)


SHEETS = [
    Sheet(
        "orders",
        "Access service requests. Each counts as complete, and its service takes its name.",
        Order,
        [
            Column("order", required=True, key=True),
            Column("ban", required=True),
            Column("element", required=True),
            Column("quantity", Kind.INTEGER, required=True),
            Column("applied", Kind.DATE, required=True),
            Column("requested", Kind.DATE, help="Blank for the standard date."),
            Column("end_office", help="Required where prices depend on the area."),
            Column(
                "contacts", help="One for all roles, or “design: …; billing: …”. The rest are the account's."
            ),
            Column("purchase_order", aliases=("pon",)),
            Column("premises"),
            Column("piu", Kind.INTEGER),
            Column("trunk_group", help="The group that it sets up or adds to."),
            Column("routing", choices=tuple(Routing.values), help="Of a new trunk group; direct if blank."),
            Column("tandem"),
            Column("special_access", Kind.BOOLEAN),
        ],
        _order,
    ),
    Sheet(
        "order-events",
        "What happened to orders, in any order.",
        OrderEvent,
        [
            Column("order", required=True, key=True),
            Column("date", Kind.DATE, required=True, key=True),
            Column("event", required=True, key=True, choices=tuple(Step.values)),
            Column(
                "new_date",
                Kind.DATE,
                help="For change_date. On confirm, a negotiated date; on ready, an agreed start.",
            ),
            Column("by", choices=tuple(OrderEvent.Party.values), help="Who asked; the customer if blank."),
            Column(
                "amount",
                Kind.DECIMAL,
                help="For estimate and engineering, or the costs of a canceled installation.",
            ),
            Column("plant_test", Kind.DATE, help="On confirm."),
            Column("note"),
        ],
        _event,
        order=lambda row: (row["date"], Step.values.index(row["event"])),
    ),
]
