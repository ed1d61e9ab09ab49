from collections.abc import Iterator
from datetime import date

from django.db.models import Count
from django.urls import reverse

from tollbook.core.todo import Attention
from tollbook.portal.models import Submission
from tollbook.portal.submissions import RIGHT_TO_DECIDE


def items(today: date) -> Iterator[Attention]:
    waiting = Submission.objects.filter(state=Submission.State.WAITING)
    for kind, count in waiting.order_by("kind").values_list("kind").annotate(Count("pk")):
        yield Attention(
            title=f"{Submission.Kind(kind).label}s from the portal",
            count=count,
            url=reverse(
                "admin:portal_submission_changelist", query={"state__exact": "waiting", "kind__exact": kind}
            ),
            permission=RIGHT_TO_DECIDE[kind],
            detail="Each counts from the day that it was sent",
        )
