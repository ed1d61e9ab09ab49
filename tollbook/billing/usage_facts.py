"""Reads what rating needs to know about one account, as it is known on one bill date."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

from django.db.models import Sum

from tollbook.accounts.models import Account, Office, SignallingFinding, TrunkGroup
from tollbook.accounts.queries import factor_book
from tollbook.billing.rating.facts import Feature, Item, RateBook, Route, Setting, Stream, Total
from tollbook.invoices.models import RULES_VERSION
from tollbook.tariffs.calendar import DAY, Period
from tollbook.tariffs.models import Routing, Tariff
from tollbook.tariffs.queries import TermBook, interstate_tariff, price_list

RouteKey = tuple[int, int | None]  # a daily total's trunk group and end office

_MEASURES = ("calls", "milliseconds", "basic_queries", "pots_queries", "handling_queries")


class UsageFacts:
    def __init__(self, account: Account, bill_date: date, terms: TermBook) -> None:
        self._account, self._terms = account, terms
        self._factors = factor_book(account, known_by=bill_date, terms=terms)
        self._books = [_rate_book(tariff, account.ban) for tariff in (account.tariff, interstate_tariff())]
        findings = SignallingFinding.objects.filter(
            customer=account.customer_id, tariff=account.tariff_id, found__lte=bill_date
        )
        self._altered_through = max((finding.ends or date.max for finding in findings), default=None)
        self._features = tuple(
            Feature(element=row.element, office_id=row.end_office_id, starts=row.starts, ends=row.ends)
            for row in account.call_features.all()
        )
        self._routes: dict[RouteKey, list[tuple[date, Route]]] = {}  # each from its day, in order
        # Most periods share most of their facts, so each is written out once.
        self._route_text = cache(repr)
        self._price_texts = [
            (p.effective or date.min, repr(p)) for book in self._books for p in book.prices.prices
        ]
        self._element_text = repr([book.items for book in self._books])

    def setting(self, period: Period) -> Setting:
        return Setting(
            ban=self._account.ban,
            wireless=self._is_wireless(period.start),
            wireless_changes=tuple(
                day
                for day in self._account.kind_change_days()
                if period.start < day <= period.end and self._is_wireless(day) != self._is_wireless(day - DAY)
            ),
            period=period,
            terms=self._terms.on(period.start),
            factors=self._factors,
            state=self._books[0],
            interstate=self._books[1],
            altered_through=self._altered_through and min(self._altered_through, period.end),
            features=tuple(feature for feature in self._features if feature.starts <= period.end),
        )

    def totals(self, batches: Sequence[int], first: date, last: date) -> tuple[list[Total], set[RouteKey]]:
        rows = list(
            self._account.daily_totals.filter(day__range=(first, last), batch__in=batches)
            .values_list("trunk_group", "end_office", "direction", "traffic", "day", "far_end")
            .annotate(*(Sum(name) for name in _MEASURES))
        )
        return self.routed(rows)

    def routed(self, rows: Sequence[Sequence[Any]]) -> tuple[list[Total], set[RouteKey]]:
        """Each row has a trunk group, end office, direction, traffic, day and far end, then its measures."""
        keys = {(row[0], row[1]) for row in rows}
        self.learn_routes(keys)
        stream = cache(
            lambda group, office, direction, traffic, day: Stream(
                self._routes_in((group, office), day, day)[0][1], direction, traffic
            )
        )
        totals = [
            Total(
                stream=stream(*row[:5]),
                day=row[4],
                far_end=row[5],
                **dict(zip(_MEASURES, map(int, row[6:]), strict=True)),
            )
            for row in rows
        ]
        return totals, keys

    def fingerprint(self, period: Period, routes: Iterable[RouteKey], calls: object) -> str:
        """Changes whenever the period's charges could. `calls` is whatever identifies its calls."""
        setting = self.setting(period)
        facts = (
            RULES_VERSION,
            calls,
            setting.wireless,
            setting.wireless_changes,
            setting.terms,
            setting.altered_through,
            setting.features,
        )
        texts = [
            repr((*facts, self._factors.started(period.start))),
            self._element_text,
            *(text for effective, text in self._price_texts if effective <= period.end),
            *sorted(
                f"{max(since, period.start)} {self._route_text(route)}"
                for key in routes
                for since, route in self._routes_in(key, period.start, period.end)
            ),
        ]
        return hashlib.sha256("\n".join(texts).encode()).hexdigest()

    def learn_routes(self, keys: Iterable[RouteKey]) -> None:
        """Read the routes not yet known. One whose trunk group or office is gone stays unknown."""
        if not (wanted := set(keys) - self._routes.keys()):
            return
        groups = (
            TrunkGroup.objects.select_related("end_office", "tandem")
            .prefetch_related("end_office__changes", "tandem__changes")
            .in_bulk({group for group, _ in wanted})
        )
        offices = Office.objects.prefetch_related("changes").in_bulk(
            {office for _, office in wanted if office}
        )
        for group_id, office_id in wanted:
            if group_id in groups and (office_id is None or office_id in offices):
                group = groups[group_id]
                self._routes[group_id, office_id] = _routes(group, offices.get(office_id, group.end_office))

    def _routes_in(self, key: RouteKey, first: date, last: date) -> list[tuple[date, Route]]:
        begun = [(since, route) for since, route in self._routes.get(key, []) if since <= last]
        return begun[sum(since <= first for since, _ in begun) - 1 :]

    def _is_wireless(self, day: date) -> bool:
        return self._account.kind_on(day) == Account.Kind.CMRS


def _routes(group: TrunkGroup, office: Office) -> list[tuple[date, Route]]:
    """One for each span in which the end office and the tandem stay as they are."""
    found = [(date.min, _route(group, office, date.min))]
    for day in sorted({*office.change_days(), *(group.tandem.change_days() if group.tandem else ())}):
        route, before = _route(group, office, day), found[-1][1]
        found.append(
            (day, replace(route, miles_since=before.miles_since if route.miles == before.miles else day))
        )
    return found


def _route(group: TrunkGroup, office: Office, day: date) -> Route:
    site = office.site_on(day)
    return Route(
        trunk_group_id=group.pk,
        trunk_group=group.name,
        service=group.service,
        office_id=office.pk,
        own_office=office.pk == group.end_office_id,
        office=site.place,
        state=office.state,
        area=site.area,
        tandem=group.tandem.site_on(day).place if group.tandem else None,
        billing_percent=group.billing_percent,
        terminations=group.terminations,
    )


def _rate_book(tariff: Tariff, ban: str) -> RateBook:
    items = {
        element.code: Item(
            code=element.code,
            name=element.name,
            unit=element.unit,
            services=tuple(routing for routing in Routing.values if getattr(element, f"on_{routing}")),
            only_in_area=element.only_in_area,
            not_in_area=element.not_in_area,
        )
        for element in tariff.elements.order_by("id")
    }
    return RateBook(tariff.code, items, price_list(tariff, ban=ban))
