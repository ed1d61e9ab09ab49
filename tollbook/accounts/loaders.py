"""The sheets that set up customers, routes, factors and prices."""

from collections import Counter
from collections.abc import Iterator

from tollbook.accounts.models import (
    Account,
    CallFeature,
    Company,
    Contact,
    Customer,
    Factor,
    KindChange,
    Office,
    OfficeChange,
    TrunkGroup,
)
from tollbook.accounts.queries import (
    find_account,
    find_customer,
    find_office,
    find_trunk_group,
    renamed_customer,
)
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.loading import Sheet, Values, picked
from tollbook.sheets import Column, Kind
from tollbook.tariffs.models import Direction, Rate, Routing, Traffic, area_name
from tollbook.tariffs.queries import find_element, find_tariff


def _company(row: Values) -> Company:
    return lookup.update(Company.current(), row)


def _office(row: Values) -> Office | OfficeChange:
    site = picked(row, "v", "h") | ({"area": area_name(row["area"] or "")} if "area" in row else {})
    office, day = lookup.identified(Office, {"clli": row["clli"].upper()}), row.get("effective")
    lookup.update(office, {"state": row["state"].upper()} | ({} if day and office.pk else site))
    if not day:
        return office
    site = {"area": office.site_on(day).area} | site
    return lookup.upsert(OfficeChange, {"office": office, "effective": day}, site)


def _offices_at_once(rows: list[Values]) -> Iterator[Office | None]:
    """No bill can rest on a new office."""
    times = Counter([*Office.objects.values_list("clli", flat=True), *(row["clli"].upper() for row in rows)])
    for row in rows:
        clli, area = row["clli"].upper(), area_name(row.get("area") or "")
        new = Office(clli=clli, state=row["state"].upper(), v=row["v"], h=row["h"], area=area)
        yield new if times[clli] == 1 and not row.get("effective") else None


def _account(row: Values) -> Account | KindChange:
    tariff = find_tariff(row["tariff"])
    if not tariff.state:
        raise Refused(f"An account takes a state tariff, not {tariff}.")
    customer = renamed_customer(row["customer"]) or lookup.upsert(Customer, {"name": row["customer"]}, {})
    values = picked(row, "bill_day", "opened", "closed", "kind", "requires_approval")
    values |= picked(row, "email", "address", "delivery", "summary_pdf")
    for code in {"acna", "cic"} & row.keys():
        given = (row[code] or "").upper()
        if given and not getattr(customer, code):
            lookup.update(customer, {code: given})
        values[code] = "" if given == getattr(customer, code) else given
    existing = lookup.named(Account.objects.all(), "ban", row["ban"])
    account = find_account(row["ban"]) if existing else Account(ban=row["ban"])
    day = row.get("kind_effective")
    if day and not row.get("kind"):
        raise Refused("kind_effective needs the kind that holds from that day.")
    if day and (account.pk or day > row["opened"]):
        del values["kind"]
    lookup.update(account, values | {"customer": customer, "tariff": tariff})
    if not day:
        return account
    return lookup.upsert(KindChange, {"account": account, "effective": day}, picked(row, "kind"))


def _contact(row: Values) -> Contact:
    customer = find_customer(row["customer"])
    return lookup.upsert(
        Contact, {"customer": customer} | picked(row, "role", "name"), picked(row, "phone", "email")
    )


def _trunk_group(row: Values) -> TrunkGroup:
    values = picked(row, "service", "billing_percent", "terminations", "ends", "asr", "prefixes")
    values |= {"account": find_account(row["ban"]) if row.get("ban") else None}
    values |= {"shared": bool(row.get("shared")), "end_office": find_office(row["end_office"])}
    if "tandem" in row:
        values["tandem"] = row["tandem"] and find_office(row["tandem"])
    rows = lookup.named(TrunkGroup.objects.all(), "name", row["trunk_group"])
    if "starts" in row:
        rows = [group for group in rows if group.starts == row["starts"]]
    new = TrunkGroup(name=row["trunk_group"], starts=row.get("starts"))
    return lookup.update(max(rows, key=lambda group: group.first_day, default=new), values)


def _factor(row: Values) -> Factor:
    account = find_account(row["ban"]) if row.get("ban") else None
    group = find_trunk_group(row["trunk_group"], account=account) if row.get("trunk_group") else None
    tariff = find_tariff(row["tariff"]) if row.get("tariff") else None
    if row["kind"] != Factor.Kind.PVU_B:
        account = account or (group.account if group else None)
        if account and tariff == account.tariff:
            tariff = None  # it says nothing that the account does not
    key = {"kind": row["kind"], "account": account, "trunk_group": group, "tariff": tariff}
    return lookup.upsert(
        Factor, key | {d: row.get(d) for d in ("reported", "effective")}, picked(row, "percent")
    )


def _call_feature(row: Values) -> CallFeature:
    office = find_office(row["end_office"]) if row.get("end_office") else None
    key = {"account": find_account(row["ban"]), "end_office": office} | picked(row, "element", "starts")
    return lookup.upsert(CallFeature, key, picked(row, "ends"))


def _rate(row: Values) -> Rate:
    if "rate" not in row:
        raise Refused("The column rate is missing.")
    key = {name: row.get(name) or "" for name in ("state", "direction", "traffic")}
    key |= {name: row.get(name) for name in ("effective", "miles_over", "miles_to")}
    key |= {
        "element": find_element(find_tariff(row["tariff"]), row["element"]),
        "area": area_name(row.get("area") or ""),
        "ban": find_account(row["ban"]).ban if row.get("ban") else "",
    }
    rate = lookup.identified(Rate, key)
    if row.get("effective") is None and rate.pk is None:
        raise Refused("effective is blank")
    rate.change_reason = row.get("reason") or ""
    return lookup.update(
        rate, picked(row, "rate", "ends") | ({"citation": row["citation"]} if row.get("citation") else {})
    )


SHEETS = [
    Sheet(
        "company",
        "The carrier that sends the bills: one row.",
        Company,
        [
            Column("name", required=True),
            Column("ocn"),
            Column("address"),
            Column("remit_to"),
            Column("payment_instructions"),
            Column("phone"),
            Column("email"),
            Column("second_person_above", Kind.DECIMAL),
        ],
        _company,
    ),
    Sheet(
        "offices",
        "End offices and tandems, with their V&H coordinates.",
        Office,
        [
            Column("clli", required=True, key=True),
            Column("state", required=True),
            Column("v", Kind.INTEGER, required=True),
            Column("h", Kind.INTEGER, required=True),
            Column("area"),
            Column("effective", Kind.DATE, key=True, help="the area, V and H hold from this day"),
        ],
        _office,
        order=lambda row: str(row.get("effective") or ""),
        at_once=_offices_at_once,
        finish=Office.warnings_of,
    ),
    Sheet(
        "accounts",
        "Billing accounts. A customer is added when its name is new.",
        Account,
        [
            Column("ban", required=True, key=True),
            Column("customer", required=True),
            Column("tariff", required=True),
            Column("bill_day", Kind.INTEGER, required=True),
            Column("opened", Kind.DATE, required=True),
            Column("kind", choices=tuple(Account.Kind.values)),
            Column("acna"),
            Column("cic", digits=4),
            Column("email"),
            Column("address"),
            Column("delivery", choices=tuple(Account.Delivery.values)),
            Column("summary_pdf", Kind.BOOLEAN),
            Column("requires_approval", Kind.BOOLEAN),
            Column("closed", Kind.DATE),
            Column("kind_effective", Kind.DATE, key=True, help="the kind holds from this day"),
        ],
        _account,
        order=lambda row: str(row.get("kind_effective") or ""),
    ),
    Sheet(
        "contacts",
        "A customer's people, by role.",
        Contact,
        [
            Column("customer", required=True, key=True),
            Column("role", required=True, key=True, choices=tuple(Contact.Role.values)),
            Column("name", required=True, key=True),
            Column("phone"),
            Column("email"),
        ],
        _contact,
    ),
    Sheet(
        "trunk-groups",
        "Trunk groups: whose calls they carry, and by what route.",
        TrunkGroup,
        [
            Column("trunk_group", required=True, key=True),
            Column("ban", help="blank only if shared"),
            Column("service", required=True, choices=tuple(Routing.values)),
            Column("end_office", required=True),
            Column("tandem"),
            Column("billing_percent", Kind.PERCENT),
            Column("terminations", Kind.INTEGER),
            Column("starts", Kind.DATE, key=True),
            Column("ends", Kind.DATE),
            Column("shared", Kind.BOOLEAN, help="each call finds its account by CIC"),
            Column("asr", help="the order behind it, if that is not in Tollbook"),
            Column("prefixes", help="that the switch leaves before numbers"),
        ],
        _trunk_group,
        order=lambda row: str(row.get("starts") or ""),
    ),
    Sheet(
        "factors",
        "PIU, PVU and wireless factors.",
        Factor,
        [
            Column("kind", required=True, key=True, choices=tuple(Factor.Kind.values)),
            Column("percent", Kind.PERCENT, required=True),
            Column("ban", key=True),
            Column("trunk_group", key=True),
            Column("tariff", key=True, help="only for pvu_b"),
            Column("reported", Kind.DATE, key=True),
            Column("effective", Kind.DATE, key=True),
        ],
        _factor,
    ),
    Sheet(
        "call-features",
        "Recording and ANI that accounts ordered, counted from their call records.",
        CallFeature,
        [
            Column("ban", required=True, key=True),
            Column("element", required=True, key=True, choices=tuple(CallFeature.Kind.values)),
            Column("starts", Kind.DATE, required=True, key=True),
            Column("end_office", key=True),
            Column("ends", Kind.DATE),
        ],
        _call_feature,
    ),
    Sheet(
        "rates",
        "Tariff and contract prices. A blank rate holds the charge.",
        Rate,
        [
            Column("tariff", required=True, key=True),
            Column("element", required=True, key=True),
            Column("rate", Kind.DECIMAL),
            Column("effective", Kind.DATE, key=True),
            Column("ban", key=True, help="makes it a contract price"),
            Column("state", key=True),
            Column("area", key=True),
            Column("direction", key=True, choices=tuple(Direction.values)),
            Column("traffic", key=True, choices=tuple(Traffic.values)),
            Column("miles_over", Kind.INTEGER, key=True),
            Column("miles_to", Kind.INTEGER, key=True),
            Column("ends", Kind.DATE),
            Column("citation"),
            Column("reason", help="needed to correct a row that a bill used"),
        ],
        _rate,
    ),
]
