"""Calls were given an account and a day by the routes as they stood. The routes must go on agreeing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Min, QuerySet

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.tariffs.calendar import spelled
from tollbook.usage.models import DailyTotal


@dataclass(frozen=True)
class Use:
    """An account's first and last day of calls on a trunk group."""

    trunk_group: int
    account: int
    first: date
    last: date


def uses(totals: QuerySet[DailyTotal]) -> list[Use]:
    rows = totals.values_list("trunk_group", "account").annotate(Min("day"), Max("day")).order_by()
    return [Use(*row) for row in rows]


def contradictions(totals: QuerySet[DailyTotal]) -> Iterator[str]:
    found = uses(totals)
    groups = TrunkGroup.objects.in_bulk({use.trunk_group for use in found})
    accounts = Account.objects.in_bulk({use.account for use in found})
    for use in found:
        if use.trunk_group in groups and use.account in accounts:  # else a foreign key fails
            yield from against_trunk_group(use, groups[use.trunk_group], accounts[use.account])
            yield from against_account(use, accounts[use.account])


def against_trunk_group(use: Use, group: TrunkGroup, account: Account) -> Iterator[str]:
    if group.account_id not in (None, use.account):
        yield f"{group} has calls that were taken in for {account}, through {spelled(use.last)}."
    if use.first < group.first_day:
        yield f"{group} has calls from {spelled(use.first)}, before it starts."
    if use.last > group.last_day:
        yield f"{group} has calls through {spelled(use.last)}, after it ends."


def against_account(use: Use, account: Account) -> Iterator[str]:
    if use.first < account.opened:
        yield f"{account} has calls from {spelled(use.first)}, before it opens."
    if account.closed and use.last > account.closed:
        yield f"{account} has calls through {spelled(use.last)}, after it closes."
