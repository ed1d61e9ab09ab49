"""The firm order confirmation (NY §6.I.A), and the written estimate of additional engineering (NY §6.I.B)."""

from tollbook.accounts.letters import render_letter
from tollbook.core.errors import Refused
from tollbook.orders import queries
from tollbook.orders.models import Order
from tollbook.orders.rules.history import replay
from tollbook.orders.rules.schedule import total
from tollbook.orders.rules.steps import Step, engineering_cap, plant_test_date
from tollbook.tariffs.calendar import DAY


def confirmation(order: Order) -> bytes:
    """As it stood when the order was confirmed or, once a date change has been made since, as revised."""
    confirmed = order.events.filter(event=Step.CONFIRM).first()
    if confirmed is None:
        raise Refused(f"{order} has not been confirmed.")
    now, terms = order.history(), order.terms()
    day = max(confirmed.date, now.changed or confirmed.date)
    steps = order.events.filter(date__lte=day).exclude(event__in=[Step.READY, Step.CANCEL])
    history = replay(order.facts(), [event.fact() for event in steps], terms, on=day)
    assert history.agreed and history.original
    prices = queries.schedule(order.account)
    once = queries.when_completed(history, prices)
    each_month = queries.a_month_of(order.service_facts(starts=history.agreed + DAY), prices, day)
    revised = day > confirmed.date
    context = {
        "order": order,
        "history": history,
        "terms": terms,
        "plant_test": (not revised and confirmed.plant_test) or plant_test_date(history.agreed, day, terms),
        "last_date": history.original + terms.date_change_limit_days * DAY,
        "contacts": {role: contact for role, contact in order.contacts().items() if contact},
        "once": [
            (line.description.replace(f", {order}:", ":"), line) for line in once.charges if line.amount
        ],
        "once_total": total(once),
        "each_month": each_month.charges,
        "unpriced": bool(once.held or each_month.held),
    }
    title = f"{'Revised firm' if revised else 'Firm'} order confirmation: {order}"
    return render_letter(
        "orders/confirmation.html", account=order.account, title=title, date=day, context=context
    )


def engineering_estimate(order: Order) -> bytes:
    estimate = order.events.filter(event=Step.ESTIMATE).last()
    if estimate is None or estimate.amount is None:
        raise Refused(f"{order} has no engineering estimate.")
    terms = order.terms()
    context = {
        "order": order,
        "estimate": estimate,
        "cap": engineering_cap(estimate.amount, terms),
        "citation": terms.cite("engineering_overrun_percent"),
    }
    title = f"Additional engineering: {order}"
    return render_letter(
        "orders/estimate.html", account=order.account, title=title, date=estimate.date, context=context
    )
