from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from tollbook.accounts.queries import find_trunk_group
from tollbook.core import lookup
from tollbook.core.loading import Sheet, Values, picked
from tollbook.orders import operations
from tollbook.orders.loaders.cells import by_name, offices, subject
from tollbook.orders.models import Disconnect, Outage, Service
from tollbook.orders.queries import find_service
from tollbook.sheets import Column, Kind


def _service(row: Values) -> Service:
    service = by_name(Service, row["service"])
    values: Values = subject(row) | offices(row, "end_office")
    values |= picked(
        row,
        "starts",
        "ends",
        "billed_through",
        "minimum_months",
        "circuit_id",
        "tsp_level",
        "tsp_validated",
        "critical_facilities_since",
    )
    if "tsp_code" in row:
        values["tsp_code"] = (row["tsp_code"] or "").upper()
    if name := row.get("trunk_group"):
        values["trunk_group"] = find_trunk_group(name, account=values["account"])
    elif "trunk_group" in row:
        values["trunk_group"] = None
    if service.pk and not values.get("ends") and service.disconnects.filter(ends=service.ends or date.min):
        values.pop("ends", None)  # a blank cell does not undo the disconnects sheet
    if service.order_id:  # a blank cell does not undo what its order set up
        values = {k: v for k, v in values.items() if v or k not in ("end_office", "trunk_group")}
    return operations.save_service(service=service) if lookup.assign(service, values) else service


def _disconnect(row: Values) -> Disconnect:
    service = find_service(row["service"])
    return operations.disconnect_part(service=service, last_day=row["ends"], quantity=row.get("quantity"))


def _moment(moment: datetime, zone: ZoneInfo) -> datetime:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _outage(row: Values) -> Outage:
    service = find_service(row["service"])
    zone = service.account.tariff.zone
    values = picked(row, "kind", "ticket", allowed="credit") | {"end": _moment(row["end"], zone)}
    if "exclusion" in row:
        values["exclusion"] = (row["exclusion"] or "").strip("(). ").lower()
    outage = lookup.identified(Outage, {"service": service, "start": _moment(row["start"], zone)})
    return operations.save_outage(outage=outage) if lookup.assign(outage, values) else outage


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
            Column("billed_through", Kind.DATE, help="The last day that an earlier system billed."),
            Column("minimum_months", Kind.INTEGER, help="A contract's own minimum period."),
            Column("circuit_id", help="As bills print it, if not the service's name."),
            Column("tsp_code"),
            Column("tsp_level", Kind.INTEGER, help="Restoration priority, 1 to 5."),
            Column("tsp_validated", Kind.DATE),
            Column("critical_facilities_since", Kind.DATE),
        ],
        _service,
    ),
    Sheet(
        "disconnects",
        "Services, or parts of their quantity, that end on a day.",
        Disconnect,
        [
            Column("service", required=True, key=True),
            Column("ends", Kind.DATE, required=True, key=True, help="The last day."),
            Column("quantity", Kind.INTEGER, help="Blank for all that is left."),
        ],
        _disconnect,
        order=lambda row: row["ends"],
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
]
