from datetime import date, timedelta

from django.db.models import Max, Sum

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.usage.models import DailyTotal
from tollbook.usage.volume import LOOK_BACK, UnusualDays, Volume, find_unusual


def unusual_days(*, first: date, last: date, account: Account | None = None) -> list[UnusualDays]:
    """Silent, low and high days of one account's trunk groups, or of every account's. Each reads as a sentence."""
    totals = DailyTotal.objects.filter(day__range=(first - LOOK_BACK, last))
    if account:
        totals = totals.filter(account=account)
    volumes: dict[tuple[int, int], dict[date, Volume]] = {}
    rows = totals.values_list("account", "trunk_group", "day").annotate(Sum("calls"), Sum("milliseconds"))
    for account_id, group_id, day, calls, milliseconds in rows.order_by():
        volumes.setdefault((account_id, group_id), {})[day] = Volume(int(calls), int(milliseconds))
    accounts = Account.objects.in_bulk({pk for pk, _ in volumes})
    groups = TrunkGroup.objects.in_bulk({pk for _, pk in volumes})
    found: list[UnusualDays] = []
    for (account_id, group_id), days in volumes.items():
        holder, group = accounts[account_id], groups[group_id]
        found += find_unusual(
            days,
            first=max(first, holder.opened, group.first_day),
            last=min(last, holder.closed or date.max, group.last_day),
            ban=holder.ban,
            trunk_group=group.name,
        )
    return sorted(found, key=lambda each: (each.ban, each.trunk_group, each.first))


def recent_days(today: date) -> tuple[date, date]:
    """The last 31 days that files should have covered: through the latest day with calls, if that has ended."""
    latest = DailyTotal.objects.filter(day__lt=today).aggregate(day=Max("day"))["day"] or today
    return today - timedelta(days=31), latest
