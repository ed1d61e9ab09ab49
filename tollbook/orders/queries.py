from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.accounts.queries import factor_book
from tollbook.core import lookup
from tollbook.core.charges import Owed
from tollbook.core.money import ZERO
from tollbook.orders.models import Order, Outage, Service
from tollbook.orders.rules import monthly, one_time
from tollbook.orders.rules.history import OPEN, Event, State, Step, replay
from tollbook.orders.rules.schedule import Schedule
from tollbook.tariffs.queries import TermBook, interstate_tariff, price_list


def find_order(name: str) -> Order:
    return lookup.find(Order.objects.select_related("account__tariff", "element"), "name", name)


def find_service(name: str) -> Service:
    return lookup.find(Service.objects.select_related("account__tariff", "element"), "name", name)


def orders_of(account: Account) -> QuerySet[Order]:
    return (
        account.orders.select_related("element", "end_office", "service")
        .prefetch_related("events")
        .order_by("id")
    )


def services_of(account: Account) -> QuerySet[Service]:
    related = ("element", "end_office", "trunk_group__end_office", "construction")
    return account.services.select_related(*related).prefetch_related("outages")


def schedule(account: Account, *, known_by: date = date.max) -> Schedule:
    tariff, interstate, terms = account.tariff, interstate_tariff(), TermBook(account.tariff)
    return Schedule(
        ban=account.ban,
        tariff=tariff.code,
        state=tariff.state,
        cycle=account.cycle,
        terms_on=terms.on,
        names=dict(tariff.elements.values_list("code", "name")),
        prices=price_list(tariff, ban=account.ban),
        interstate_tariff=interstate.code,
        interstate_prices=price_list(interstate, ban=account.ban),
        factors=factor_book(account, known_by=known_by, terms=terms),
    )


def one_time_items(account: Account, *, through: date) -> list[one_time.Item]:
    """What staff entered, and BNA's set-up. Look-ups are split by the report then in force (NY §6.III.C.2.e)."""
    reports = list(account.bna_orders.filter(date__lte=through).order_by("date"))
    items = [first.setup_item() for first in {report.basis: report for report in reversed(reports)}.values()]
    charges = account.one_time_charges.filter(date__lte=through).select_related("element", "end_office")
    for charge in charges.order_by("date", "id"):
        split = {r.lookup_element: r.interstate_percent for r in reports if r.date <= charge.date}
        items.append(
            charge.item(interstate_percent=split.get(charge.element.code, 0) if charge.element else 0)
        )
    return items


def constructively_ordered(account: Account) -> QuerySet[TrunkGroup]:
    """The account's trunk groups with no ASR behind them. Their traffic is billed all the same (NY §6.I.A)."""
    ordered = Service.objects.filter(Q(order__isnull=False) | Q(assigned_by__service__order__isnull=False))
    return account.trunk_groups.filter(asr="").exclude(services__in=ordered)


def open_outages() -> QuerySet[Outage]:
    """In the order of restoration: by TSP level, then longest down (NY §2.V.A)."""
    return Outage.objects.filter(end=None).order_by(F("service__tsp_level").asc(nulls_last=True), "start")


@dataclass(frozen=True)
class Estimate:
    """Before taxes, and without usage."""

    monthly: Decimal
    one_time: Decimal
    unpriced: tuple[str, ...] = ()  # what is left out for want of a price


def estimate(account: Account, *, day: date) -> Estimate:
    """One whole month of the services and open orders that the account has on `day`, and the one-time charges
    of those orders whose service has not started before it."""
    prices, each_month, once = schedule(account), Owed(), Owed()
    services = [service.facts() for service in services_of(account)]
    for order in orders_of(account):
        if order.state in OPEN:
            services.append(order.service_facts(starts=day))
        if order.state in OPEN or (order.state != State.CANCELLED and order.service.starts >= day):
            once += _when_completed(order, prices, day)
    for service in services:
        if service.monthly and (service.ends or date.max) >= day:
            each_month += monthly.recurring(monthly.whole_month(service, prices, day), prices)
    return Estimate(
        monthly=sum((charge.amount for charge in each_month.charges), ZERO),
        one_time=sum((charge.amount for charge in once.charges), ZERO),
        unpriced=tuple(held.reason for held in [*each_month.held, *once.held]),
    )


def _when_completed(order: Order, prices: Schedule, day: date) -> Owed:
    """Its charges if it is ready on time."""
    applied = order.applied or day
    facts, terms = order.facts(applied=applied), prices.terms_on(applied)
    events = [event.fact() for event in order.events.all()]
    history = replay(facts, events, terms, on=day)
    if history.state in OPEN:
        ready = Event(
            day=max([history.agreed or applied, applied, *(e.day for e in events)]), step=Step.READY
        )
        history = replay(facts, [*events, ready], terms, on=day)
    owed = Owed()
    for due in history.dues:
        owed += one_time.order_charge(facts, due, prices)
    return owed
