from datetime import date
from typing import Any

from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Factor, TrunkGroup
from tollbook.core import audit, lookup
from tollbook.core.errors import Refused
from tollbook.core.models import unchecked
from tollbook.orders.models import Order, OrderEvent, Service
from tollbook.orders.rules.steps import OPEN, State, Step
from tollbook.tariffs.calendar import DAY, spelled


@transaction.atomic
def save_order(*, order: Order) -> Order:
    """Place an order or correct one."""
    lock_accounts(order.account)
    order.store()
    refresh(order=order)
    return order


@transaction.atomic
def record_event(*, order: Order, event: str, day: date, **details: Any) -> OrderEvent:
    """Add a step, or correct that day's. `details` are further fields of `OrderEvent`.

    Steps may be recorded in any order, as long as they make sense once sorted by date.
    """
    lock_accounts(order.account)
    recorded = lookup.upsert(OrderEvent, {"order": order, "date": day, "event": str(event)}, details)
    refresh(order=order)
    return recorded


@transaction.atomic
def take_step(
    *, order: Order, step: str, day: date, starts: date | None = None, **details: Any
) -> OrderEvent:
    """A new step, as it happens. `starts` is the first day agreed with a ready notice."""
    lock_accounts(order.account)
    history = order.history()
    if (
        step in (Step.TEST, Step.READY)
        and history.state == State.RECEIVED
        and history.terms.access_order_rules
    ):
        raise Refused(f"{order} has not been confirmed. Confirm it first.")
    if step == Step.READY:
        order.agreed_start = starts
        save_order(order=order)
    if order.events.filter(event=step, date=day).exists():
        raise Refused(f"{order} already has this step on {spelled(day)}. Undo that one to correct it.")
    return record_event(order=order, event=step, day=day, **details)


@transaction.atomic
def undo_last_event(*, order: Order) -> None:
    """For a step entered by mistake. The next bill gives back whatever it was charged."""
    lock_accounts(order.account)
    last = max(order.events.all(), key=lambda event: event.fact().position, default=None)
    if last is None:
        raise Refused(f"{order} has no step to undo.")
    last.delete()
    refresh(order=order)


@transaction.atomic
def refresh(*, order: Order) -> None:
    """Bring the order's state, its service and its trunk group into line with its events and today's date."""
    history = order.history()
    if history.starts:
        _install(order, history.starts)
    elif service := Service.objects.filter(order=order).first():
        _uninstall(order, service)
    if history.lapsed and history.lapses and Order.objects.filter(pk=order.pk, state__in=OPEN).exists():
        audit.note(
            order, f"Canceled on {spelled(history.lapses)}: the customer had asked for too late a date."
        )
    copies = {
        "state": history.state,
        "confirmation_due": history.confirmation_due,
        "service_date": history.starts or history.agreed,
        "lapses": history.lapses,
    }
    Order._base_manager.filter(pk=order.pk).update(**copies)  # worked out, so neither checked nor audited
    order.refresh_from_db()


def _install(order: Order, starts: date) -> None:
    service = Service.objects.filter(order=order).first()
    values = {
        "starts": starts,
        "quantity": order.quantity,
        "end_office": order.end_office or (service and service.end_office),
    }
    if service is None or (order.group_name and not service.trunk_group_id):
        values["trunk_group"] = _set_up_trunk_group(order, starts)
    service = service or Service(name=order.name, account=order.account, element=order.element)
    service.order = order
    if not lookup.assign(service, values):
        return
    service.store()
    if (old := order.replaces) and (
        old.ends is None or old.ends >= starts or old.ending == Service.Ending.REPLACED
    ):
        lock_accounts(old.account)
        lookup.update(old, {"ends": starts - DAY, "ending": Service.Ending.REPLACED})


def _set_up_trunk_group(order: Order, starts: date) -> TrunkGroup | None:
    """Also records the order's PIU. A period uses the factors of its first day, so a first PIU starts there."""
    account, group, effective = order.account, None, starts
    if order.group_name:
        named = TrunkGroup.objects.filter(name__iexact=order.group_name)
        group = named.exclude(ends__lt=starts).order_by("id").first()
    if order.group_name and group is None:
        if order.end_office is None:
            raise Refused(f"Trunk group {order.group_name} is new, so the order needs its end office.")
        # Test calls cross a trunk before its service starts, and are the customer's traffic all the same.
        first_day = starts if named.exists() else None
        group = TrunkGroup(
            name=order.group_name,
            account=account,
            service=order.routing,
            end_office=order.end_office,
            tandem=order.tandem,
            starts=first_day,
        ).store()
        effective = account.cycle.period_of(starts).start
    elif not account.factors.filter(kind=Factor.Kind.PIU).exists():
        effective = account.cycle.period_of(starts).start
    if order.piu is not None:
        key = {
            "kind": Factor.Kind.PIU.value,
            "account": account,
            "trunk_group": group,
            "effective": effective,
        }
        lookup.upsert(Factor, key, {"percent": order.piu})
    return group


def _uninstall(order: Order, service: Service) -> None:
    if service.outages.exists() or hasattr(service, "assignment") or service.replacements.exists():
        raise Refused(f"Service {service} has outages, an assignment or a change on record, so it stays.")
    with unchecked():  # staff may not delete an ordered service themselves
        service.delete()
    if (old := order.replaces) and old.ending == Service.Ending.REPLACED:
        lock_accounts(old.account)
        lookup.update(old, {"ends": None})
