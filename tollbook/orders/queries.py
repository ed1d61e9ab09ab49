from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.accounts.queries import factor_book
from tollbook.core import lookup
from tollbook.core.charges import Owed
from tollbook.orders.models import Order, Outage, Service
from tollbook.orders.rules import monthly, one_time
from tollbook.orders.rules.history import History, replay
from tollbook.orders.rules.monthly import ServiceFacts
from tollbook.orders.rules.schedule import Schedule, total
from tollbook.orders.rules.steps import OPEN, Event, State, Step
from tollbook.tariffs.models import Tariff, Unit
from tollbook.tariffs.queries import TermBook, interstate_tariff, price_list

# By TSP level, then longest down (NY §2.V.A).
RESTORATION_ORDER = (F("service__tsp_level").asc(nulls_last=True), F("start").asc())


def find_order(name: str) -> Order:
    return lookup.find(Order.objects.select_related("account__tariff", "element"), "name", name)


def find_service(name: str) -> Service:
    return lookup.find(Service.objects.select_related("account__tariff", "element"), "name", name)


def orders_of(account: Account) -> QuerySet[Order]:
    return (
        account.orders.select_related("element", "end_office", "service")
        .prefetch_related("events", "end_office__changes")
        .order_by("id")
    )


def services_of(account: Account) -> QuerySet[Service]:
    related = ("element", "end_office", "trunk_group__end_office", "construction")
    return account.services.select_related(*related).prefetch_related(
        "outages", "disconnects", "end_office__changes", "trunk_group__end_office__changes"
    )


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
    charges = charges.prefetch_related("end_office__changes")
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
    return Outage.objects.filter(end=None).order_by(*RESTORATION_ORDER)


def outages_awaiting_amount() -> list[int]:
    """The ids of those that their tariff leaves to staff, and that staff have not decided."""
    left_to_staff = Tariff.objects.filter(terms__name="outage_credit", terms__value="staff").distinct()
    books = {tariff.pk: TermBook(tariff) for tariff in left_to_staff.prefetch_related("terms")}
    outages = Outage.objects.filter(
        service__account__tariff__in=books, allowed=None, exclusion="", end__isnull=False
    )
    return [
        outage.pk
        for outage in outages.select_related("service__account__tariff", "service__element")
        if outage.awaits_amount(books[outage.service.account.tariff_id].on(outage.first_day))
    ]


def late_orders(today: date) -> QuerySet[Order]:
    return Order.objects.filter(state__in=OPEN, lapses=None, service_date__lt=today)


def lapsing_orders(today: date) -> QuerySet[Order]:
    return Order.objects.filter(state__in=OPEN, lapses__gt=today)


def trunks_without_group() -> QuerySet[Service]:
    """Ordered trunks whose calls have no route to be billed on."""
    return Service.objects.filter(
        element__unit=Unit.INSTALLED, order__isnull=False, trunk_group=None, ends=None
    )


@dataclass(frozen=True)
class Estimate:
    """Before taxes, and without usage."""

    monthly: Decimal
    one_time: Decimal
    unpriced: tuple[str, ...] = ()  # what is left out for want of a price


def estimate(account: Account, *, day: date) -> Estimate:
    """A month of all that the account has or has on order, and the charges of orders not in service before `day`."""
    prices, each_month, once = schedule(account), Owed(), Owed()
    for order in orders_of(account):
        if order.state in OPEN:
            each_month += a_month_of(order.service_facts(starts=day), prices, day)
        if order.state in OPEN or (order.state != State.CANCELLED and order.service.starts >= day):
            facts, events = order.facts(applied=day), [event.fact() for event in order.events.all()]
            history = replay(facts, events, prices.terms_on(order.applied or day), on=day)
            once += when_completed(history, prices)
    for service in services_of(account):
        if (service.last_day or date.max) >= day:
            each_month += a_month_of(service.facts(), prices, day)
    return Estimate(
        total(each_month), total(once), tuple(held.reason for held in [*each_month.held, *once.held])
    )


def a_month_of(service: ServiceFacts, prices: Schedule, day: date) -> Owed:
    return monthly.recurring(monthly.whole_month(service, prices, day), prices) if service.monthly else Owed()


def when_completed(history: History, prices: Schedule) -> Owed:
    """An order's one-time charges, if from here on it is ready on time."""
    if history.state in OPEN and (agreed := history.agreed):
        history = deepcopy(history)
        history.lapses = None
        history.take(Event(day=agreed, step=Step.READY))
    owed = Owed()
    for due in history.dues:
        owed += one_time.order_charge(history.order, due, prices)
    return owed
