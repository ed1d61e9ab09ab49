from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from tollbook.console.models import Approval
from tollbook.core.todo import Attention


def items(today: date) -> Iterator[Attention]:
    yield Attention(
        title="Waiting for a second person",
        count=Approval.objects.filter(state=Approval.State.WAITING).count(),
        url=reverse("admin:console_approval_changelist", query={"state__exact": Approval.State.WAITING}),
        permission="console.decide_approval",
        detail="Large credits, write-offs and refunds",
    )
