"""Copies what routing needs from the database into DuckDB."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import accumulate
from zoneinfo import ZoneInfo

from django.utils import timezone

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.tariffs.models import Routing
from tollbook.tariffs.terms import Terms
from tollbook.usage.models import AreaCode, Exchange
from tollbook.usage.network import Network, Span
from tollbook.usage.pipeline import clocks
from tollbook.usage.pipeline.workspace import Workspace, literal

_YEARS_AHEAD = 5
_FOREVER = 2**62
_SPAN = {"absolute": "BOOLEAN", "since": "BIGINT", "until": "BIGINT", "cause": "VARCHAR"}
_HOLDER = {
    "account": "INTEGER",
    "ban": "VARCHAR",
    "zone": "INTEGER",
    "place": "INTEGER",
    "codes": "INTEGER",
    "from_seizure": "BOOLEAN",
}


@dataclass(frozen=True, kw_only=True)
class Payer:
    """Records that are all one account's, whatever their trunks are called. They are compared, never stored."""

    account: Account
    terms: Terms
    trunk_groups: frozenset[int]


@dataclass(frozen=True, kw_only=True)
class Tables:
    """What a query must know about the tables. Zones, places and sets of codes go by their numbers."""

    zones: list[str]
    places: list[int | None]  # by area code, from 001
    toll_free_codes: list[tuple[str, ...]]
    prefixes: dict[int, str]  # of the trunk groups that state any
    has_exchanges: bool
    last_year: int
    payer: dict[str, str] | None = None  # as SQL, what `holders` would say of each of its records


def create_tables(space: Workspace, *, zone: str, payer: Payer | None = None) -> Tables:
    """`zone` is one more time zone that will be needed, if any."""
    network = Network()
    trunk_groups, holders = network.trunk_groups(), network.holders()
    held = [span for spans in holders.values() for span in spans]
    if payer:
        held = [
            Span(
                since=date.min, zone=payer.account.tariff.time_zone, account=payer.account, terms=payer.terms
            )
        ]
        holders = {}
        trunk_groups = {
            name: [Span(since=date.min, zone=held[0].zone)]
            for name, spans in trunk_groups.items()
            if any(span.trunk_group and span.trunk_group.pk in payer.trunk_groups for span in spans)
        }
    zones = sorted({span.zone for span in held} | {zone} - {""})
    code_sets = sorted({span.terms.toll_free_codes for span in held if span.terms})
    place_numbers, places = numbered_places()

    def trunk_group(span: Span) -> tuple[object, ...]:
        group = span.trunk_group
        return (group.pk, network.holder(group), group.service != Routing.DIRECT) if group else (None,) * 3

    def holder(span: Span) -> tuple[object, ...]:
        assert span.account and span.terms
        return (
            span.account.pk,
            span.account.ban,
            zones.index(span.zone),
            place_numbers.get(network.tariff(span.account).state, -1),
            code_sets.index(span.terms.toll_free_codes),
            span.terms.terminating_measured_from == "seizure",
        )

    space.table(
        "trunk_groups",
        {"name": "VARCHAR", **_SPAN, "id": "INTEGER", "holder": "INTEGER", "tandem": "BOOLEAN"},
        [
            (name, *row, *trunk_group(span))
            for name, spans in trunk_groups.items()
            for span, row in _timed(spans)
        ],
    )
    space.table(
        "holders",
        {"key": "INTEGER", **_SPAN, **_HOLDER},
        [(key, *row, *holder(span)) for key, spans in holders.items() for span, row in _timed(spans)],
    )
    space.table("offices", {"clli": "VARCHAR", "id": "INTEGER"}, Office.objects.values_list("clli", "id"))
    exchanges = [
        (int(code), office) for code, office in Exchange.objects.values_list("npa_nxx", "end_office")
    ]
    if exchanges:
        space.table("exchanges", {"code": "INTEGER", "office": "INTEGER"}, exchanges)
    last_year = timezone.localdate().year + _YEARS_AHEAD
    clocks.create_table(space, zones, last_year=last_year)
    return Tables(
        zones=zones,
        places=places,
        toll_free_codes=code_sets,
        prefixes=dict(TrunkGroup.objects.exclude(prefixes="").values_list("id", "prefixes")),
        has_exchanges=bool(exchanges),
        last_year=last_year,
        payer=_as_constants(holder(held[0])) if payer else None,
    )


def _as_constants(holder: Sequence[object]) -> dict[str, str]:
    return {
        name: f"{literal(value)}::{kind}" for (name, kind), value in zip(_HOLDER.items(), holder, strict=True)
    }


def numbered_places() -> tuple[dict[str, int], list[int | None]]:
    """A number for each place, and that of each area code from 001."""
    areas = dict(AreaCode.objects.filter(in_service=True).exclude(place="").values_list("code", "place"))
    numbers = {place: number for number, place in enumerate(sorted(set(areas.values())), start=1)}
    return numbers, [numbers.get(areas.get(f"{code:03}", "")) for code in range(1, 1000)]


def _timed(spans: Sequence[Span]) -> Iterator[tuple[Span, tuple[object, ...]]]:
    """Each span twice: for times that are absolute, and for times on the local clock."""
    for absolute in (False, True):
        starts = list(accumulate((_midnight(span, absolute) for span in spans), max))
        for span, since, until in zip(spans, starts, [*starts[1:], _FOREVER], strict=True):
            yield span, (absolute, since, until, span.cause)


def _midnight(span: Span, absolute: bool) -> int:
    if span.since == date.min:
        return -_FOREVER
    return clocks.milliseconds(
        datetime.combine(span.since, time(), ZoneInfo(span.zone) if absolute else None)
    )
