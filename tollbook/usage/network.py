"""Who holds each trunk group and CIC on each day, as spans of time that leave no gap."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.conf import settings

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import TermBook
from tollbook.tariffs.terms import Terms
from tollbook.usage.causes import Cause

_DAY = timedelta(days=1)
_LONGEST_NUMBER = 10


@dataclass(frozen=True, kw_only=True)
class Span:
    """From `since` until the next span starts, on the clock of `zone`."""

    since: date
    zone: str
    cause: str | None = None  # why calls are suspended then
    trunk_group: TrunkGroup | None = None
    account: Account | None = None
    terms: Terms | None = None


class Network:
    """A *holder* is an account, by its id, or a CIC in a state, by a negative number."""

    def __init__(self) -> None:
        self._tariffs = {tariff.pk: tariff for tariff in Tariff.objects.prefetch_related("terms")}
        self._terms: dict[int, TermBook] = {}
        self._accounts = {account.pk: account for account in Account.objects.select_related("customer")}
        self._groups = list(TrunkGroup.objects.select_related("end_office"))
        self._shared_states = sorted({group.end_office.state for group in self._groups if group.shared})

    def trunk_groups(self) -> dict[str, list[Span]]:
        """By each spelling of their names, in lower case."""
        rows = defaultdict(list)
        for group in sorted(self._groups, key=lambda group: group.first_day):
            rows[group.name.strip().lower()].append(group)
        spans = {name: list(self._in_service(groups)) for name, groups in rows.items()}
        # Switches pad numbers with zeros and spreadsheets drop them.
        meanings = defaultdict(list)
        for name in spans:
            if name.isdigit():
                for spelling in {name.lstrip("0").zfill(width) for width in range(1, _LONGEST_NUMBER + 1)}:
                    meanings[spelling].append(name)
        return {spelling: spans[names[0]] for spelling, names in meanings.items() if len(names) == 1} | spans

    def holder(self, group: TrunkGroup) -> int:
        """For a shared group, take the call's CIC from this."""
        return group.account_id or -10_000 * (self._shared_states.index(group.end_office.state) + 1)

    def holders(self) -> dict[int, list[Span]]:
        owners = {group.account_id for group in self._groups if group.account_id}
        spans = {pk: list(self._open([self._accounts[pk]])) for pk in owners}
        by_cic = defaultdict(list)
        for account in self._accounts.values():
            if account.carrier_cic:
                by_cic[int(account.carrier_cic)].append(account)
        for number, state in enumerate(self._shared_states, start=1):
            for cic, accounts in by_cic.items():
                local = [account for account in accounts if self.tariff(account).state == state]
                spans[-10_000 * number - cic] = list(self._open(local or accounts))
        return spans

    def tariff(self, account: Account) -> Tariff:
        return self._tariffs[account.tariff_id]

    def _in_service(self, groups: Sequence[TrunkGroup]) -> Iterator[Span]:
        idle: date | None = date.min
        for group in groups:
            if idle and idle < group.first_day:
                yield Span(since=idle, zone=self._zone(group), cause=Cause.TRUNK_NOT_IN_SERVICE)
            yield Span(since=group.first_day, zone=self._zone(group), trunk_group=group)
            idle = group.last_day + _DAY if group.last_day < date.max else None
        if idle:
            yield Span(since=idle, zone=self._zone(groups[-1]), cause=Cause.TRUNK_NOT_IN_SERVICE)

    def _zone(self, group: TrunkGroup) -> str:
        if group.account_id:
            return self.tariff(self._accounts[group.account_id]).time_zone
        local = (tariff for tariff in self._tariffs.values() if tariff.state == group.end_office.state)
        return next((tariff.time_zone for tariff in local), settings.TIME_ZONE)

    def _open(self, accounts: Sequence[Account]) -> Iterator[Span]:
        days = {date.min}
        for account in accounts:
            days |= {account.opened, min(account.closed or date.max, date.max - _DAY) + _DAY}
            days |= {term.effective for term in self.tariff(account).terms.all() if term.effective}
        for day in sorted(days - {date.max}):
            open_now = [a for a in accounts if a.opened <= day <= (a.closed or date.max)]
            opened = [a for a in accounts if a.opened <= day]
            account = (open_now or opened or accounts)[0]
            cause = Cause.SHARED_CIC if open_now else Cause.AFTER_CLOSING if opened else Cause.BEFORE_OPENING
            tariff = self.tariff(account)
            if tariff.pk not in self._terms:
                self._terms[tariff.pk] = TermBook(tariff)
            yield Span(
                since=day,
                zone=tariff.time_zone,
                cause=None if len(open_now) == 1 else cause,
                account=account,
                terms=self._terms[tariff.pk].on(day),
            )
