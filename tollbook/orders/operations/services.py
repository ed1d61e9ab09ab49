from dataclasses import replace
from datetime import date

from django.db import transaction

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.accounts.second_person import require_second_person
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.orders import owed, queries
from tollbook.orders.models import Assignment, Order, OrderEvent, Service
from tollbook.orders.models.orders import CONTACT_ROLES
from tollbook.orders.operations.locking import lock
from tollbook.orders.operations.orders import record_event, save_order
from tollbook.orders.rules.schedule import cited, total
from tollbook.orders.rules.steps import OPEN, Step
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.models import Element
from tollbook.tariffs.queries import terms_on


@transaction.atomic
def save_service(*, service: Service) -> Service:
    """Enter a service that is already installed, or correct one. An ordered one's new start is its agreed day."""
    lock(service.account)
    moved = service.differs(service.stored(), "starts")
    service.store()
    if moved and (order := service.order):
        order.agreed_start = service.starts
        save_order(order=order)
    return service


@transaction.atomic
def disconnect(*, service: Service, last_day: date, ending: str = Service.Ending.CUSTOMER) -> Service:
    """The next bill gives back what was billed ahead and, unless `ending` waives them, adds termination charges."""
    service.ends, service.ending = last_day, ending
    save_service(service=service)
    if ending in (Service.Ending.RELEASED, Service.Ending.UNWANTED):
        facts, prices = service.facts(), queries.schedule(service.account)
        bound, free = (
            owed.for_service(replace(facts, released=r), [], prices, last_day) for r in (False, True)
        )
        if waived := total(bound) - total(free):
            require_second_person(what=f"Termination charges waived on {service}", amount=waived)
    return service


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
    lock(account)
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
        quantity=service.quantity,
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
    lock(old.account, assignment.assignee)
    assignment.acknowledged = day
    assignment.full_clean()
    group = old.trunk_group
    if group and group.account_id:
        group = _hand_over(group, assignment) if assignment.with_trunk_group else None
    kept = (
        "element",
        "quantity",
        "ends",
        "ending",
        "minimum_months",
        "tsp_code",
        "tsp_level",
        "tsp_validated",
    )
    assignment.successor = Service(
        name=assignment.new_name,
        account=assignment.assignee,
        starts=assignment.effective,
        since=old.since or old.starts,
        end_office=old.office,
        trunk_group=group,
        **{field: getattr(old, field) for field in kept},
    ).store()
    assignment.store()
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
