"""Transit calls whose other side has since become a trunk group, and is still not billed."""

from django.db.models import Max, Min, Q, QuerySet

from tollbook.accounts.models import TrunkGroup
from tollbook.usage.models import CallFile, DailyTotal, Part, UnknownTrunk
from tollbook.usage.pipeline.pools import files_with


def files_to_take_again(*, group: TrunkGroup | None = None) -> list[CallFile]:
    """For one trunk group or all, oldest first. A later file that repeats one and bills the group settles it."""
    trunks = list(UnknownTrunk.objects.filter(own=False, files__isnull=False).distinct())
    groups = [group] if group else list(TrunkGroup.objects.all()) if trunks else []
    waiting = set()
    for trunk in trunks:
        if not (named := [each for each in groups if trunk.is_named_by(each.name)]):
            continue
        billed = files_with(DailyTotal.objects.filter(trunk_group__name__iexact=named[0].name))
        repeats = Part.objects.filter(kind=Part.Kind.DUPLICATES).values("file")
        again = _spans(billed.filter(pk__in=repeats))
        first_day = min(each.first_day for each in named)
        waiting |= {
            pk
            for pk, first, last in _spans(CallFile.objects.filter(unknown_trunks=trunk))
            if last.date() >= first_day
            and not any(later > pk and since <= first and last <= until for later, since, until in again)
        }
    return list(CallFile.objects.filter(pk__in=waiting).order_by("id"))


def _spans(files: QuerySet[CallFile]) -> list[tuple]:
    parts = Part.objects.filter(Q(kind=Part.Kind.CALLS) | Q(kind=Part.Kind.DUPLICATES), file__in=files)
    return list(parts.values_list("file").annotate(Min("first_start"), Max("last_start")).order_by())
