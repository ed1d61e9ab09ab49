from collections import Counter
from collections.abc import Iterator
from functools import cache

from tollbook.accounts.models import Office
from tollbook.accounts.queries import find_office
from tollbook.core import alerts, lookup
from tollbook.core.errors import Refused
from tollbook.core.loading import Sheet, Values
from tollbook.sheets import Column, Kind
from tollbook.usage.models import AreaCode, Exchange

_TERRITORIES = {"AS", "GU", "MP", "PR", "UM", "VI"}  # these keep the spelling that NANPA gives them


def _code_of(row: Values) -> str:
    return "".join(character for character in row["npa_nxx"] if character not in " -()./")


def _exchange(row: Values) -> Exchange:
    return lookup.upsert(Exchange, {"npa_nxx": _code_of(row)}, {"end_office": find_office(row["end_office"])})


def _exchanges_at_once(rows: list[Values]) -> Iterator[Exchange | None]:
    offices = {office.clli: office for office in Office.objects.all()}
    stored, times = Exchange.objects.in_bulk(field_name="npa_nxx"), Counter(map(_code_of, rows))
    for row in rows:
        code, office = _code_of(row), offices.get(row["end_office"].upper())
        if office is None or times[code] > 1:
            yield None
        elif code in stored:
            yield stored[code] if stored[code].end_office_id == office.pk else None
        else:
            yield Exchange(npa_nxx=code, end_office=office)


def _area_code(row: Values) -> AreaCode | None:
    """NANPA's report lists every possible code. Those that place no call need no row."""
    use = (row.get("use", "G") or "").upper()
    if use not in ("G", "N", ""):
        raise Refused("use is G for a geographic code, and N or blank for any other.")
    place = _place(row.get("location") or "") if use == "G" else ""
    in_service = row.get("in_service") is not False
    record = lookup.identified(AreaCode, {"code": row["npa"]})
    if use == "G" and "location" not in row:
        if in_service and record.pk is None:
            raise Refused(f"The column location is missing, and area code {record} is new.")
        place = record.place
    elif row.get("use") and use == "G" and not place and record.place:
        # NANPA's report of March 1, 2020 has no location for 214, which is Dallas.
        alerts.warn(f"Area code {record} has no location here, so it stays in {record.place}.")
        place = record.place
    if record.pk is None and not (place and in_service):
        return None
    return lookup.update(record, {"place": place, "in_service": in_service})


def _place(location: str) -> str:
    """Calls are placed by a state's two letters, so "New York" would count as another state than NY."""
    return _states().get(location.upper(), location.upper())


@cache
def _states() -> dict[str, str]:
    from holidays.countries import UnitedStates  # Slow to import.

    names = UnitedStates.subdivisions_aliases
    return {name.upper(): code for name, code in names.items() if code not in _TERRITORIES}


SHEETS = [
    Sheet(
        "exchanges",
        "The end office that serves each NPA-NXX, for calls on tandem trunks.",
        Exchange,
        [
            Column("npa_nxx", required=True, key=True, aliases=("exchange",), help="such as 518-555"),
            Column("end_office", required=True, aliases=("clli",)),
        ],
        _exchange,
        at_once=_exchanges_at_once,
    ),
    Sheet(
        "area-codes",
        "Area codes and their places. NANPA's npa_report.csv loads as it is published.",
        AreaCode,
        [
            Column("npa", required=True, key=True, aliases=("npa_id", "area_code")),
            Column(
                "location", aliases=("state", "place"), help="a state's two letters, a province or a country"
            ),
            Column("use", help="G for geographic, the default when the column is absent"),
            Column("in_service", Kind.BOOLEAN),
        ],
        _area_code,
        warn_of=("place", "in service"),
    ),
]
