from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from tollbook.core.memo import remembered
from tollbook.core.todo import Attention
from tollbook.usage.models import Batch, Difference, UnknownTrunk
from tollbook.usage.queries.missing import missing_calls
from tollbook.usage.queries.suspense import waiting_by_cause
from tollbook.usage.queries.transit import files_to_take_again
from tollbook.usage.queries.unusual import recent_days, unusual_days
from tollbook.usage.volume import whole_minutes


def items(today: date) -> Iterator[Attention]:
    missing = missing_calls()
    yield Attention(
        title="Call files missing or cut short",
        count=len(missing),
        detail=str(missing[-1]) if missing else "",
        url=reverse("admin:usage_callfile_changelist"),
        permission="usage.view_callfile",
    )
    waiting = waiting_by_cause()
    yield Attention(
        title="Suspended records",
        count=sum(each.records for each in waiting),
        detail=f"{whole_minutes(sum(each.milliseconds for each in waiting)):,} minutes at stake",
        url=reverse("admin:usage_suspense_changelist"),
        permission="usage.view_suspense",
    )
    yield Attention(
        title="Duplicates that differ",
        count=Difference.objects.filter(reviewed=False).count(),
        detail="One record of each call was kept",
        url=reverse("admin:usage_difference_changelist", query={"reviewed__exact": 0}),
        permission="usage.view_difference",
    )
    trunks = UnknownTrunk.waiting()
    yield Attention(
        title="Unknown trunks in transit calls",
        count=len(trunks),
        detail=f"Not billed: {', '.join(map(str, trunks[:3]))}. Add each, or mark it as the company's own",
        url=reverse("admin:usage_unknowntrunk_changelist", query={"own__exact": 0}),
        permission="usage.view_unknowntrunk",
    )
    files = files_to_take_again()
    yield Attention(
        title="Call files to take in again",
        count=len(files),
        detail=f"Calls on a trunk group that was added later are not billed: {', '.join(map(str, files[:3]))}",
        url=reverse(
            "admin:usage_callfile_changelist", query={"id__in": ",".join(str(f.pk) for f in files[:200]) or 0}
        ),
        permission="usage.view_callfile",
    )
    yield remembered("unusual days", lambda: _unusual_days(today), given=today, watching=[Batch])


def _unusual_days(today: date) -> Attention:
    first, last = recent_days(today)
    unusual = unusual_days(first=first, last=last)
    return Attention(
        title="Trunk groups with unusual days",
        count=len({each.trunk_group for each in unusual}),
        detail=str(max(unusual, key=lambda each: each.last, default="")),
        url=reverse("admin:usage_unusual_days"),
        permission="usage.view_dailytotal",
    )
