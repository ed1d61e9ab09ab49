"""The duties that other records imply, and whether those records show them done."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import models

from tollbook.accounts.models import Account, Factor, TrunkGroup
from tollbook.compliance.models import Contract, Duty
from tollbook.core.money import plain
from tollbook.orders.models import Assignment, Order, OrderEvent, Service
from tollbook.orders.rules.steps import Step
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import terms_on

_QUARTER = 3


@dataclass(frozen=True, kw_only=True)
class Implied:
    account: Account
    kind: str
    done: date | None = None
    date: date
    about: str = ""
    key: str = ""  # tells apart one record's duties of one kind


def raised_by(record: models.Model) -> "models.QuerySet[Duty]":
    return Duty.objects.filter(source_model=record._meta.label_lower, source_id=record.pk)


def _reports(account: Account, today: date) -> Iterator[Implied]:
    """Wireless carriers must report (NY §2.III.K.1). A customer with a PVU on file may update it (§5.VIII.K.6)."""
    if not account.opened <= today <= (account.closed or date.max):
        return
    if account.kind_on(today) == Account.Kind.CMRS:
        months = terms_on(account.tariff, today).wireless_report_months or _QUARTER
        yield from _periodic(account, "wireless_report", Factor.Kind.INTRA_MTA, _start_of(today, months))
    start = _start_of(today, _QUARTER)
    if any(day < start for day in _report_dates(account, Factor.Kind.PVU_A)):
        yield from _periodic(account, "pvu_update", Factor.Kind.PVU_A, start)


def _periodic(account: Account, kind: str, factor: str, current: date) -> Iterator[Implied]:
    """This period's report, and those already raised. A report settles every period that has begun."""
    reports = _report_dates(account, factor)
    for start in sorted({current, *_raised_dates(account, kind)}):
        yield Implied(
            account=account,
            kind=kind,
            date=start,
            about=f"For the period before {spelled(start)}",
            key=start.isoformat(),
            done=min((day for day in reports if day >= start), default=None),
        )


def _raised_dates(record: models.Model, kind: str) -> list[date]:
    return list(raised_by(record).filter(kind=kind).values_list("date", flat=True))


def _report_dates(account: Account, kind: str) -> list[date]:
    rows = account.factors.filter(kind=kind).values_list("reported", "effective")
    return [day for reported, effective in rows if (day := reported or effective)]


def _start_of(day: date, months: int) -> date:
    year, month = divmod((day.year * 12 + day.month - 1) // months * months, 12)
    return date(year, month + 1, 1)


def _meet_point(group: TrunkGroup, today: date) -> Iterator[Implied]:
    """A customer's trunk group goes on under a new row with another billing percentage (NY §5.II.C.4.b)."""
    if group.account and group.starts:
        rows = group.account.trunk_groups.filter(name__iexact=group.name, ends__lt=group.starts)
        before = rows.order_by("ends").last()
        if before and before.billing_percent != group.billing_percent:
            about = meet_point_change(before, group)
            yield Implied(account=group.account, kind="meet_point_notice", date=group.starts, about=about)


def meet_point_change(before: TrunkGroup, after: TrunkGroup) -> str:
    return f"{after}: billing percentage {plain(before.billing_percent)} to {plain(after.billing_percent)}"


def _filing(contract: Contract, today: date) -> Iterator[Implied]:
    yield Implied(
        account=contract.account,
        kind="file_contract",
        date=contract.starts,
        about=f"Contract {contract}",
        done=contract.filed,
    )


def _order(order: Order, today: date) -> Iterator[Implied]:
    """NY §6.I.A and §6.II.E. An order that is ready or canceled has nothing left to confirm."""
    events = list(OrderEvent.objects.filter(order=order))
    about = f"Order {order}"
    if order.applied:
        settled = [e.date for e in events if e.event in (Step.CONFIRM, Step.READY, Step.CANCEL)]
        done = min(settled, default=None)
        yield Implied(account=order.account, kind="confirm_order", date=order.applied, about=about, done=done)
    for event in events:
        if event.event == Step.CANCEL and event.spoken and event.by == OrderEvent.Party.CUSTOMER:
            yield Implied(account=order.account, kind="written_cancellation", date=event.date, about=about)


def _assignment(assignment: Assignment, today: date) -> Iterator[Implied]:
    yield Implied(
        account=assignment.service.account,
        kind="assignment",
        date=assignment.notified,
        about=f"Service {assignment}",
        done=assignment.acknowledged,
    )


def _priority(service: Service, today: date) -> Iterator[Implied]:
    """NY §2.V.C.2, §2.V.D.6 and §6.IV.C.4. A circuit subscribed by the day it starts is new (reading)."""
    if (service.last_day or date.max) < today:
        return
    account, about = service.account, f"Service {service}"
    if validated := service.tsp_validated:
        earlier = [day for day in _raised_dates(service, "tsp_revalidation") if day < validated]
        for day in [*earlier, validated]:
            yield Implied(
                account=account,
                kind="tsp_revalidation",
                date=day,
                about=about,
                key=day.isoformat(),
                done=min((later for later in [*earlier, validated] if later > day), default=None),
            )
    if service.tsp_code and service.order_id:
        yield Implied(account=account, kind="tsp_completion", date=service.starts, about=about)
    if subscribed := service.critical_facilities_since:
        kind = "new_path" if subscribed <= service.starts else "existing_path"
        yield Implied(account=account, kind=kind, date=max(subscribed, service.starts), about=about)


def _findings(duty: Duty, today: date) -> Iterator[Implied]:
    """The auditors owe a letter once a recording audit is over (NY §6.III.A.4.a)."""
    if duty.kind == "recording_audit" and duty.done:
        about = duty.about or f"The audit asked for on {spelled(duty.date)}"
        yield Implied(account=duty.account, kind="audit_findings", date=duty.done, about=about)


SOURCES: dict[type[models.Model], Callable[[Any, date], Iterator[Implied]]] = {
    Account: _reports,
    TrunkGroup: _meet_point,
    Contract: _filing,
    Order: _order,
    Assignment: _assignment,
    Service: _priority,
    Duty: _findings,
}
