from collections import Counter
from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Min, Q
from django.urls import reverse

from tollbook.accounts.models import Account
from tollbook.compliance import lint
from tollbook.compliance.duties.rules import RULES
from tollbook.compliance.models import Contract, Duty
from tollbook.core.memo import remembered
from tollbook.core.todo import Attention
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.models import INTERSTATE
from tollbook.usage.models import Batch

_RENEWAL_DAYS = 60


def items(today: date) -> Iterator[Attention]:
    yield from _duties(today)
    yield Attention(
        title="Contracts ending soon",
        count=Contract.objects.filter(ends__range=(today, today + _RENEWAL_DAYS * DAY)).count(),
        detail="Their prices lapse with them.",
        url=f"{reverse('admin:compliance_contract_changelist')}?ends__gte={today}&o=5",
        permission="compliance.view_contract",
    )
    yield remembered("doubtful rates", lambda: _doubtful_rates(today), given=today, watching=[Batch])


def _duties(today: date) -> Iterator[Attention]:
    rows = Duty.objects.filter(done=None).values_list("kind").order_by("kind")
    for kind, count, late, first in rows.annotate(
        Count("id"), late=Count("id", Q(due__lt=today)), first=Min("due")
    ):
        deadline = f"Next due {spelled(first)}." if first else "The tariff sets no deadline."
        yield Attention(
            title=RULES[kind].title,
            count=count,
            detail=f"{late} overdue, since {spelled(first)}." if late else deadline,
            url=f"{reverse('admin:compliance_duty_changelist')}?state=open&kind__exact={kind}",
            permission="compliance.view_duty",
            urgent=bool(first and first <= today),
        )


def _doubtful_rates(today: date) -> Attention:
    """Only in tariffs that price something."""
    accounts = Account.objects.exclude(closed__lt=today).order_by()
    used = set(accounts.values_list("tariff__code", flat=True).distinct())
    if accounts.filter(trunk_groups__isnull=False).exists():
        used.add(INTERSTATE)
    by_tariff = Counter(finding.tariff for finding in lint.findings(day=today, tariffs=used))
    return Attention(
        title="Gaps and doubtful rates",
        count=by_tariff.total(),
        detail=", ".join(f"{count} in {code}" for code, count in by_tariff.items()),
        url=f"{reverse('admin:compliance_rate_check')}?tariffs={','.join(by_tariff)}",
        permission="tariffs.view_rate",
    )
