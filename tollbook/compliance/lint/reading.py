"""Reads every tariff into what the checks take, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.compliance.lint.facts import Cap, Route, Subject
from tollbook.compliance.models import FederalCap
from tollbook.tariffs import mileage
from tollbook.tariffs.models import INTERSTATE, Direction, Rate, Tariff, Traffic
from tollbook.tariffs.pricing import PriceList, Situation
from tollbook.tariffs.queries import TermBook
from tollbook.tariffs.terms import Terms
from tollbook.usage.models import DailyTotal

_RECENT = timedelta(days=62)  # a call this recent puts its route in use
_CALLS = [
    (Direction.ORIGINATING, Traffic.OTHER),
    (Direction.ORIGINATING, Traffic.TOLL_FREE),
    (Direction.TERMINATING, Traffic.OTHER),
]


def subjects(day: date) -> list[Subject]:
    tariffs = Tariff.objects.filter(Tariff.offered).prefetch_related("terms", "elements__rates")
    terms = {tariff.code: TermBook(tariff).on(day) for tariff in tariffs}
    caps = list(FederalCap.objects.order_by("effective"))
    in_force = {cap.kind: cap for cap in caps if cap.effective <= day}
    routes = _routes(day, terms)
    loose = frozenset(Rate.objects.exclude(ban="").filter(contracts=None).values_list("pk", flat=True))
    return [
        Subject(
            code=tariff.code,
            day=day,
            elements=list(tariff.elements.all()),
            prices=PriceList(rate.as_price() for e in tariff.elements.all() for rate in e.rates.all()),
            caps=list(map(_cap, in_force.values())),
            cap_history=list(map(_cap, caps)),
            routes=routes[tariff.code],
            undocumented=loose if terms[tariff.code].contracts_are_filed else frozenset(),
        )
        for tariff in tariffs
    ]


def _cap(cap: FederalCap) -> Cap:
    return Cap(cap.get_kind_display(), cap.rate, frozenset(cap.codes), cap.citation)


def _routes(day: date, terms: dict[str, Terms]) -> dict[str, list[Route]]:
    """By the code of the tariff that prices them. Any call may turn out to be interstate."""
    with_prices = set(Rate.objects.values_list("ban", flat=True))
    alike = defaultdict(set)
    for group, account, office in _in_use(day):
        site = office.site_on(day)
        miles = mileage.miles(site.place, group.tandem.site_on(day).place) if group.tandem else None
        ban = account.ban if account.ban in with_prices else ""
        alike[account.tariff.code, group.service, ban, site.area, office.state, miles].add(group.name)
    routes = defaultdict(list)
    for (code, routing, ban, area, state, miles), names in alike.items():
        for direction, traffic in _CALLS:
            situation = Situation(
                ban=ban, area=area, state=state, traffic=traffic, direction=direction, miles=miles
            )
            route = Route(trunk_groups=names, routing=routing, situation=situation)
            routes[INTERSTATE].append(route)
            if (
                direction == Direction.ORIGINATING
                or not terms.get(code, Terms()).terminating_at_interstate_rates
            ):
                routes[code].append(route)
    return routes


def _in_use(day: date) -> Iterator[tuple[TrunkGroup, Account, Office]]:
    """Each open trunk group, with its own account and end office and any others that its recent calls found."""
    open_accounts = Account.objects.exclude(closed__lt=day)
    accounts = open_accounts.select_related("tariff").in_bulk()
    groups = (
        TrunkGroup.objects.exclude(ends__lt=day)
        .select_related("tandem")
        .prefetch_related("tandem__changes")
        .in_bulk()
    )
    offices = Office.objects.prefetch_related("changes").in_bulk()
    recent = DailyTotal.objects.filter(
        Q(end_office__isnull=False) | Q(trunk_group__shared=True),
        account__in=open_accounts,
        day__range=(max(day, date.min + _RECENT) - _RECENT, day),
    )
    own = [(group.pk, group.account_id, None) for group in groups.values()]
    for group, account, office in [
        *own,
        *recent.values_list("trunk_group", "account", "end_office").distinct(),
    ]:
        if group in groups and account in accounts:
            yield groups[group], accounts[account], offices[office or groups[group].end_office_id]
