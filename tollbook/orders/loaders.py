"""The sheets of services, orders, outages, one-time charges and taxes."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from django.db import models

from tollbook.accounts.models import Account, Office
from tollbook.accounts.queries import find_account, find_office, find_trunk_group
from tollbook.core import lookup
from tollbook.core.loading import Sheet, Values, picked
from tollbook.core.models import Record
from tollbook.orders import operations
from tollbook.orders.models import OneTimeCharge, Order, OrderEvent, Outage, Service, Tax, TaxExemption
from tollbook.orders.models.orders import CONTACT_ROLES
from tollbook.orders.queries import find_order, find_service
from tollbook.orders.rules.history import Step
from tollbook.sheets import Column, Kind
from tollbook.tariffs.models import Routing
from tollbook.tariffs.queries import find_element, find_tariff

R = TypeVar("R", bound=Record)


def _update(record: R, values: Values, save: Callable[[R], R]) -> R:
    """Like `lookup.update`, but through the record's operation."""
    changed = record.pk is None
    for name, value in values.items():
        field: Any = record._meta.get_field(name)
        value = field.get_default() if value is None else value
        changed |= record.serializable_value(name) != (value.pk if isinstance(value, models.Model) else value)
        setattr(record, name, value)
    return save(record) if changed else record


def _named(model: type[R], name: str) -> R:
    rows = model._default_manager.all()
    return lookup.find(rows, "name", name) if lookup.named(rows, "name", name) else model(name=name)


def _offices(row: Values, *columns: str) -> dict[str, Office | None]:
    return {column: row[column] and find_office(row[column]) for column in columns if column in row}


def _subject(row: Values) -> Values:
    account = find_account(row["ban"])
    return {
        "account": account,
        "element": find_element(account.tariff, row["element"]),
        "quantity": row["quantity"],
    }


def _service(row: Values) -> Service:
    service = _named(Service, row["service"])
    values = _subject(row) | _offices(row, "end_office")
    values |= picked(
        row, "starts", "ends", "minimum_months", "tsp_level", "tsp_validated", "critical_facilities_since"
    )
    if "tsp_code" in row:
        values["tsp_code"] = (row["tsp_code"] or "").upper()
    if name := row.get("trunk_group"):
        values["trunk_group"] = find_trunk_group(name, account=values["account"])
    elif "trunk_group" in row:
        values["trunk_group"] = None
    if service.order_id:  # a blank cell does not undo what its order set up
        values = {k: v for k, v in values.items() if v or k not in ("end_office", "trunk_group")}
    return _update(service, values, lambda service: operations.save_service(service=service))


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
    values = _subject(row) | _offices(row, "end_office", "tandem") | {"taken_as_complete": True}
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
    return _update(_named(Order, row["order"]), values, lambda order: operations.save_order(order=order))


def _event(row: Values) -> OrderEvent:
    order, details = find_order(row["order"]), picked(row, "new_date", "by", "amount", "note")
    if row["event"] == Step.READY and (starts := details.pop("new_date", None)):
        _update(order, {"agreed_start": starts}, lambda order: operations.save_order(order=order))
    return operations.record_event(order=order, event=row["event"], day=row["date"], **details)


def _moment(moment: datetime, zone: ZoneInfo) -> datetime:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _outage(row: Values) -> Outage:
    service = find_service(row["service"])
    zone = service.account.tariff.zone
    values = picked(row, "kind", "ticket", allowed="credit") | {"end": _moment(row["end"], zone)}
    if "exclusion" in row:
        values["exclusion"] = (row["exclusion"] or "").strip("(). ").lower()
    outage = lookup.identified(Outage, {"service": service, "start": _moment(row["start"], zone)})
    return _update(outage, values, lambda outage: operations.save_outage(outage=outage))


def _charge(row: Values) -> OneTimeCharge:
    account = find_account(row["ban"])
    values = picked(row, "date", "description", "taxable", "known_intrastate") | _offices(row, "end_office")
    values |= {"quantity": row.get("quantity"), "amount": row.get("amount")}
    values["element"] = find_element(account.tariff, row["element"]) if row.get("element") else None
    charge = lookup.identified(OneTimeCharge, {"account": account, "reference": row["reference"]})
    return _update(charge, values, lambda charge: operations.save_charge(charge=charge))


def _tax(row: Values) -> Tax:
    tariff = find_tariff(row["tariff"])
    key = {
        "tariff": tariff,
        "name": row["tax"],
        "effective": row["effective"],
        "account_kind": row.get("kind") or Account.Kind.END_USER.value,
        "element": find_element(tariff, row["element"]) if row.get("element") else None,
    }
    figures = {"percent": row.get("percent"), "per_line": row.get("per_line")}
    return lookup.upsert(Tax, key, figures | picked(row, "ends", "lines", "on_one_time", "citation"))


def _exemption(row: Values) -> TaxExemption:
    key = {"account": find_account(row["ban"]), "tax": row.get("tax") or "", "starts": row["starts"]}
    return lookup.upsert(TaxExemption, key, picked(row, "ends", "certificate"))


SHEETS = [
    Sheet(
        "services",
        "Services that are already installed, so with no installation charge.",
        Service,
        [
            Column("service", required=True, key=True),
            Column("ban", required=True),
            Column("element", required=True),
            Column("quantity", Kind.INTEGER, required=True),
            Column("starts", Kind.DATE, required=True),
            Column("ends", Kind.DATE, help="Its last day."),
            Column("end_office"),
            Column("trunk_group", help="Its PIU splits the monthly charge."),
            Column("minimum_months", Kind.INTEGER, help="A contract's own minimum period."),
            Column("tsp_code"),
            Column("tsp_level", Kind.INTEGER, help="Restoration priority, 1 to 5."),
            Column("tsp_validated", Kind.DATE),
            Column("critical_facilities_since", Kind.DATE),
        ],
        _service,
    ),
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
                help="For estimate and engineering, or the costs of a cancelled installation.",
            ),
            Column("note"),
        ],
        _event,
        order=lambda row: (row["date"], Step.values.index(row["event"])),
    ),
    Sheet(
        "outages",
        "Outages and surrenders. Times without an offset are in the tariff's time zone.",
        Outage,
        [
            Column("service", required=True, key=True),
            Column("start", Kind.DATETIME, required=True, key=True),
            Column("end", Kind.DATETIME, required=True),
            Column("kind", choices=tuple(Outage.Kind.values)),
            Column("exclusion", help="The tariff's letter."),
            Column("credit", Kind.DECIMAL, help="The amount allowed, where the tariff has no formula."),
            Column("ticket"),
        ],
        _outage,
        order=lambda row: row["start"].replace(
            tzinfo=None
        ),  # so that one is shortened before the next is added
    ),
    Sheet(
        "charges",
        "One-time charges and credits: an element and a quantity, or an amount and a description.",
        OneTimeCharge,
        [
            Column("ban", required=True, key=True),
            Column("reference", required=True, key=True),
            Column("date", Kind.DATE, required=True),
            Column("element"),
            Column("quantity", Kind.DECIMAL, help="Negative for a credit."),
            Column("end_office"),
            Column("amount", Kind.DECIMAL, help="Negative for a credit."),
            Column("description"),
            Column("taxable", Kind.BOOLEAN, help="Yes if blank."),
            Column("known_intrastate", Kind.BOOLEAN, help="For BNA look-ups that need no split."),
        ],
        _charge,
    ),
    Sheet(
        "taxes",
        "Taxes and surcharges: a percentage, or an amount a line a month.",
        Tax,
        [
            Column("tariff", required=True, key=True),
            Column("tax", required=True, key=True, aliases=("name",)),
            Column("effective", Kind.DATE, required=True, key=True),
            Column("element", key=True, help="Blank for all."),
            Column(
                "kind",
                key=True,
                choices=tuple(Account.Kind.values),
                help="The accounts that pay; end_user if blank.",
            ),
            Column("percent", Kind.PERCENT),
            Column("per_line", Kind.DECIMAL),
            Column("lines", Kind.INTEGER, help="Lines in each unit of the service; 1 if blank."),
            Column(
                "on_one_time",
                Kind.BOOLEAN,
                help="Whether a percentage applies to one-time charges; yes if blank.",
            ),
            Column("ends", Kind.DATE),
            Column("citation"),
        ],
        _tax,
    ),
    Sheet(
        "tax-exemptions",
        "Accounts that do not pay a tax.",
        TaxExemption,
        [
            Column("ban", required=True, key=True),
            Column("tax", key=True, help="Blank for every tax."),
            Column("starts", Kind.DATE, required=True, key=True),
            Column("ends", Kind.DATE),
            Column("certificate"),
        ],
        _exemption,
    ),
]
