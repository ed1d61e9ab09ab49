from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Count, Q
from django.urls import reverse

from tollbook.core.models import Job
from tollbook.core.todo import Attention
from tollbook.runs.delivery import lateness
from tollbook.runs.health import schedule_is_running
from tollbook.runs.models import Delivery, Outcome, PaperBatch


def items(today: date) -> Iterator[Attention]:
    yield Attention(
        title="The schedule is not running",
        count=int(not schedule_is_running()),
        detail="Nothing is billed or mailed until serve, beat or cron runs",
        urgent=True,
        **_page("core", "job"),
    )
    yield Attention(
        title="Parked accounts",
        count=Outcome.objects.filter(state=Outcome.State.PARKED).count(),
        detail="Their bills could not be worked out",
        urgent=True,
        **_page("runs", "parkedaccount"),
    )
    yield Attention(
        title="Bills to approve",
        count=Outcome.objects.filter(state=Outcome.State.REVIEW).count(),
        **_page("runs", "draft"),
    )
    yield Attention(
        title="Failed jobs",
        count=Job.objects.filter(state=Job.State.FAILED).count(),
        detail="Dropped files, uploads and daily chores",
        urgent=True,
        **_page("core", "job", state__exact=Job.State.FAILED),
    )
    yield Attention(
        title="Jobs held up by storage",
        count=Job.objects.filter(state=Job.State.WAITING, attempts__gt=0).count(),
        detail="They are tried again by themselves",
        **_page("core", "job", state__exact=Job.State.WAITING),
    )
    yield from _deliveries()


def _deliveries() -> Iterator[Attention]:
    counts = Delivery.objects.aggregate(
        failing=Count("pk", filter=~Q(problem="")),
        filed=Count("pk", filter=Q(state=Delivery.State.FILED)),
        paper=Count("pk", filter=Q(state=Delivery.State.PAPER, batch=None)),
    )
    yield Attention(
        title="Deliveries with a problem",
        count=counts["failing"],
        urgent=True,
        **_page("runs", "delivery", needs="fixing"),
    )
    yield Attention(
        title="Messages not sent",
        count=counts["filed"],
        detail="With no mail server, they are in the outbox folder",
        **_page("runs", "delivery", state__exact=Delivery.State.FILED),
    )
    yield Attention(
        title="Bills that went out late",
        count=lateness.flagged().count(),
        detail="Their due dates can be extended",
        **_page("runs", "delivery", needs="extension"),
    )
    yield Attention(
        title="Paper to print",
        count=counts["paper"],
        url=reverse("admin:runs_paperbatch_add"),
        permission="runs.add_paperbatch",
    )
    yield Attention(
        title="Paper batches to mail",
        count=PaperBatch.objects.filter(posted=None).count(),
        **_page("runs", "paperbatch"),
    )


def _page(app: str, model: str, **query: str) -> dict[str, Any]:
    return {
        "url": reverse(f"admin:{app}_{model}_changelist", query=query),
        "permission": f"{app}.view_{model}",
    }
