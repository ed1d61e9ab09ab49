from collections.abc import Callable
from dataclasses import replace
from datetime import date

from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.accounts.second_person import require_second_person
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.models import unchecked
from tollbook.core.named import operation
from tollbook.orders import owed, queries
from tollbook.orders.models import Assignment, Disconnect, Order, OrderEvent, Service
from tollbook.orders.models.orders import CONTACT_ROLES
from tollbook.orders.operations.orders import record_event, save_order
from tollbook.orders.rules.monthly import Part, ServiceFacts
from tollbook.orders.rules.schedule import cited, total
from tollbook.orders.rules.steps import OPEN, Step
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.models import Element
from tollbook.tariffs.queries import terms_on


@transaction.atomic
def save_service(*, service: Service) -> Service:
    """Enter a service that is already installed, or correct one. An ordered one's new start is its agreed day."""
    lock_accounts(service.account)
    moved = service.differs(service.stored(), "starts")
    service.store()
    # A new last day takes the place of the disconnect that gave the old one.
    if (last := _last_disconnect(service)) and last.ends < (service.ends or date.max):
        last.delete()
    if moved and (order := service.order):
        order.agreed_start = service.starts
        save_order(order=order)
    return service


@operation("services.disconnect", permission="orders.change_service")
@transaction.atomic
def disconnect(*, service: Service, last_day: date, ending: str = Service.Ending.CUSTOMER) -> Service:
    """The next bill gives back what was billed ahead and, unless `ending` waives them, adds termination charges."""
    service.ends, service.ending = last_day, ending
    save_service(service=service)
    if ending in (Service.Ending.RELEASED, Service.Ending.UNWANTED):
        _approve_waiver(service, last_day, lambda facts, free: replace(facts, released=free))
    return service


@operation("services.disconnect_part", permission="orders.change_service")
@transaction.atomic
def disconnect_part(
    *, service: Service, last_day: date, quantity: int | None, ending: str = Service.Ending.CUSTOMER
) -> Disconnect:
    """That many end on `last_day`, in place of any that were to. With no quantity, all that are left do."""
    part = lookup.identified(Disconnect, {"service": service, "ends": last_day})
    changed = lookup.assign(part, {"quantity": quantity})
    part.released = ending == Service.Ending.RELEASED
    return save_disconnect(part=part, ending=ending) if changed or part.released else part


@transaction.atomic
def save_disconnect(*, part: Disconnect, ending: str = Service.Ending.CUSTOMER) -> Disconnect:
    service = part.service
    lock_accounts(service.account)
    last = _last_disconnect(service)
    part.store()
    _follow_disconnects(service, last, ending)
    if part.released and part.ends != service.ends:
        _approve_waiver(service, part.ends, lambda f, free: replace(f, parts=_with(f.parts, part, free)))
    return part


@transaction.atomic
def delete_disconnect(*, part: Disconnect) -> None:
    lock_accounts(part.service.account)
    last = _last_disconnect(part.service)
    part.delete()
    _follow_disconnects(part.service, last, Service.Ending.CUSTOMER)


def _last_disconnect(service: Service) -> Disconnect | None:
    """The one after which nothing is left."""
    left = service.quantity
    for part in Disconnect.objects.filter(service=service):
        if (left := left - (part.quantity or left)) <= 0:
            return part
    return None


def _follow_disconnects(service: Service, was_last: Disconnect | None, ending: str) -> None:
    service.refresh_from_db()
    last = _last_disconnect(service)
    if last and last.ends != service.ends and (was_last or last.ends < (service.ends or date.max)):
        disconnect(service=service, last_day=last.ends, ending=ending)
    elif was_last and not last and service.ends == was_last.ends:
        service.ends = None
        save_service(service=service)


def _with(parts: tuple[Part, ...], changed: Disconnect, released: bool) -> tuple[Part, ...]:
    return tuple(replace(part, released=released) if part.ends == changed.ends else part for part in parts)


def _approve_waiver(
    service: Service, day: date, variant: Callable[[ServiceFacts, bool], ServiceFacts]
) -> None:
    facts, prices = service.facts(), queries.schedule(service.account)
    bound, free = (owed.for_service(variant(facts, released), [], prices, day) for released in (False, True))
    if waived := total(bound) - total(free):
        require_second_person(what=f"Termination charges waived on {service}", amount=waived)


@operation("services.give_up", permission="orders.change_service")
def give_up(*, service: Service, bill_received: date, notified: date, last_day: date) -> Service:
    """End a service that the customer said, soon after its first bill, it does not want (MD §2.4.1.1)."""
    account = service.account
    terms = terms_on(account.tariff, notified)
    if terms.unwanted_service_days is None:
        raise Refused(f"{account.tariff} has no such rule. Disconnect the service instead.")
    first = account.cycle.period_of(service.starts)
    if not first.start - DAY <= bill_received <= account.cycle.bill_date_from(first.end + DAY):
        raise Refused(
            f"The first bill for {service} was dated {spelled(first.end)} at the latest. Check when it came."
        )
    deadline = bill_received + terms.unwanted_service_days * DAY
    if notified > deadline:
        raise Refused(cited(f"Notice was due by {spelled(deadline)}", terms.cite("unwanted_service_days")))
    service.unwanted_since = notified
    return disconnect(service=service, last_day=last_day, ending=Service.Ending.UNWANTED)


@transaction.atomic
def end_all(*, account: Account, day: date, by: str = OrderEvent.Party.COMPANY) -> None:
    """End every service by `day` and cancel every open order, so that termination charges fall due.

    `by` is who the cancellations count against: the company's cost nothing. Doing it again changes nothing.
    """
    lock_accounts(account)
    for order in account.orders.exclude(events__event__in=[Step.READY, Step.CANCEL]):
        lapses = order.history().lapses
        if lapses is None or lapses > day:
            cancelled = max([day, order.applied or day, *(event.date for event in order.events.all())])
            record_event(order=order, event=Step.CANCEL, day=cancelled, by=by, note="All service was ended.")
    for service in account.services.exclude(ends__lte=day).exclude(ending=Service.Ending.ASSIGNED):
        if service.starts <= day:
            disconnect(service=service, last_day=day, ending=Service.Ending.CUT_OFF)
        elif service.order_id or service.since or service.outages.exists() or service.replacements.exists():
            disconnect(service=service, last_day=service.starts, ending=Service.Ending.CUT_OFF)
        else:
            Assignment.objects.filter(service=service).delete()
            service.delete()


def order_change(
    *,
    service: Service,
    change: str,
    name: str,
    applied: date,
    requested: date | None = None,
    account: Account | None = None,
    element: Element | None = None,
    end_office: Office | None = None,
    premises: str = "",
    purchase_order: str = "",
) -> Order:
    """Order one of the five changes of NY §6.II.F.1. The old service ends the day before the new one starts."""
    account, element = account or service.account, element or service.element
    if (account != service.account) != (change == Order.Change.CUSTOMER):
        raise Refused("A different customer of record takes another account, and no other change does.")
    if change == Order.Change.TYPE and element == service.element:
        raise Refused("Choose the new type of service.")
    if change == Order.Change.MOVE and not premises:
        raise Refused("Give the address of the new building.")
    if pending := service.replacements.filter(state__in=OPEN).first():
        raise Refused(f"Order {pending} is already changing {service}.")
    order = Order(
        name=name,
        account=account,
        element=element,
        quantity=service.quantity_on(requested or applied),
        end_office=end_office or service.office,
        applied=applied,
        requested=requested,
        purchase_order=purchase_order,
        premises=premises or (service.order.premises if service.order else ""),
        replaces=service,
        change=change,
    )
    if account == service.account:
        order.trunk_group_name = service.trunk_group.name if service.trunk_group else ""
        kept = ["billing_address", "special_access", *(f"{role}_contact" for role in CONTACT_ROLES)]
        for field in kept if service.order else ():
            setattr(order, field, getattr(service.order, field))
    return save_order(order=order)


@transaction.atomic
def acknowledge_assignment(*, assignment: Assignment, day: date) -> Service:
    """The assignee takes over the rest of the minimum period and any termination liability. Nothing is installed."""
    old = assignment.service
    lock_accounts(old.account, assignment.assignee)
    assignment.acknowledged = day
    assignment.full_clean()
    group = old.trunk_group
    if group and group.account_id:
        group = _hand_over(group, assignment) if assignment.with_trunk_group else None
    kept = (
        "element",
        "billed_through",
        "ends",
        "ending",
        "minimum_months",
        "circuit_id",
        "tsp_code",
        "tsp_level",
        "tsp_validated",
    )
    assignment.successor = Service(
        name=assignment.new_name,
        account=assignment.assignee,
        starts=assignment.effective,
        since=old.since or old.starts,
        quantity=old.quantity_on(assignment.effective),
        end_office=old.office,
        trunk_group=group,
        **{field: getattr(old, field) for field in kept},
    ).store()
    assignment.store()
    for part in old.disconnects.filter(ends__gte=assignment.effective):
        part.service = assignment.successor
        with unchecked():  # a disconnect otherwise keeps its service
            part.save()
    if built := getattr(old, "construction", None):
        lookup.update(built, {"service": assignment.successor})
    disconnect(service=old, last_day=assignment.effective - DAY, ending=Service.Ending.ASSIGNED)
    return assignment.successor


def _hand_over(group: TrunkGroup, assignment: Assignment) -> TrunkGroup:
    """A trunk group that changes hands gets a second row under the same name."""
    if taken := assignment.assignee.trunk_groups.filter(name=group.name, starts=assignment.effective).first():
        return taken
    kept = ("name", "service", "end_office", "tandem", "billing_percent", "terminations", "ends")
    successor = TrunkGroup(
        account=assignment.assignee, starts=assignment.effective, **{f: getattr(group, f) for f in kept}
    )
    lookup.update(group, {"ends": assignment.effective - DAY})
    return successor.store()
