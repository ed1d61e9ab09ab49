"""Everything that an account owes for its services, orders and one-time charges, with their credits and taxes."""

from dataclasses import replace
from datetime import date

from tollbook.accounts.models import Account
from tollbook.core.charges import Charge, Owed
from tollbook.orders import queries
from tollbook.orders.models import Order
from tollbook.orders.rules import credits, leaving, monthly, one_time
from tollbook.orders.rules.credits import OutageFacts
from tollbook.orders.rules.history import replay
from tollbook.orders.rules.monthly import ServiceFacts
from tollbook.orders.rules.schedule import Schedule
from tollbook.orders.rules.steps import Step
from tollbook.orders.rules.taxes import taxes
from tollbook.tariffs.calendar import DAY


def charges(account: Account, bill_date: date) -> Owed:
    owed = before_taxes(account, bill_date)
    owed.charges += taxes_on(owed.charges, account, bill_date)
    return owed


def before_taxes(account: Account, bill_date: date) -> Owed:
    orders, services = list(queries.orders_of(account)), list(queries.services_of(account))
    items = queries.one_time_items(account, through=bill_date)
    owed = Owed()
    if not (orders or services or items):
        return owed
    schedule = queries.schedule(account, known_by=bill_date)
    ready = {o.pk for o in orders for e in o.events.all() if e.event == Step.READY and e.date <= bill_date}
    for service in services:
        if service.order_id is None or service.order_id in ready:
            owed += for_service(service.facts(), service.ended_outages(), schedule, bill_date)
    for order in orders:
        owed += _for_order(order, schedule, bill_date)
    for item in items:
        owed += one_time.priced(item, schedule)
    return owed


def taxes_on(taxable: list[Charge], account: Account, bill_date: date) -> list[Charge]:
    rates = [rate.facts() for rate in account.tariff.taxes.select_related("element")] if taxable else []
    if not rates:
        return []
    exemptions = [exemption.facts() for exemption in account.tax_exemptions.all()]
    return taxes(taxable, rates, exemptions, queries.schedule(account, known_by=bill_date), account.kind_on)


def for_service(facts: ServiceFacts, outages: list[OutageFacts], schedule: Schedule, bill_date: date) -> Owed:
    """Before taxes, and without its order's charges."""
    owed = Owed()
    ahead = schedule.cycle.bill_date_from(bill_date + DAY)
    for month in monthly.billed_months(facts, schedule, through=ahead):
        owed += monthly.recurring(month, schedule)
    for piece in facts.pieces() if facts.monthly else ():
        if piece.ends and max(piece.starts, schedule.cycle.opened) <= piece.ends <= ahead:
            owed += leaving.minimum_balance(piece, monthly.months(piece, schedule, through=ahead), schedule)
    if facts.ends and max(facts.starts, schedule.cycle.opened) <= facts.ends <= bill_date:
        owed += leaving.termination_liability(facts, schedule)
    # An outage is credited also for days that the earlier system billed.
    served = monthly.months(replace(facts, billed_through=None), schedule, through=ahead) if outages else []
    owed += credits.allowances([o for o in outages if o.day_of(o.end) <= bill_date], served, schedule)
    return owed


def _for_order(order: Order, schedule: Schedule, bill_date: date) -> Owed:
    owed = Owed()
    if order.applied:
        facts = order.facts()
        events = [event.fact() for event in order.events.all() if event.date <= bill_date]
        history = replay(facts, events, schedule.terms_on(order.applied), on=bill_date)
        for due in history.dues:
            if due.day <= bill_date:
                owed += one_time.order_charge(facts, due, schedule)
    return owed
