"""Prices what happens once: an order's charges (NY §6.II.H), and those that staff enter."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars, plain, rounded
from tollbook.orders.rules.schedule import NOWHERE, Schedule, Site, counted
from tollbook.orders.rules.steps import ABANDONED, Due, OrderFacts
from tollbook.tariffs.calendar import spelled

# Where a tariff prints no price for one of these it is not made. Any other charge is held.
ORDER_CHARGES = (
    "access_order",
    "date_change",
    "design_change",
    "expedite",
    "cancellation",
    "trunk_installation",
)


@dataclass(frozen=True, kw_only=True)
class Item:
    """Either an element and a quantity, or an amount."""

    key: str
    day: date
    subject: str  # what it is for: "order A17"
    element: str = ""
    quantity: Decimal | int = 1
    site: Site = NOWHERE
    interstate_percent: Decimal | int = 0
    amount: Decimal = ZERO
    taxable: bool = True
    arithmetic: str = ""  # how `amount` is reached, if staff did not enter it: "2.5 hours × $80.25"


def priced(item: Item, schedule: Schedule) -> Owed:
    if not item.element:
        return Owed([_by_amount(item)])
    owed = Owed()
    for part in schedule.shares(item.element, item.day, item.site, interstate=item.interstate_percent):
        quantity = rounded(Fraction(item.quantity) * part.fraction, 4)
        if part.row is None and item.element in ORDER_CHARGES:
            continue
        if part.row is None or part.rate is None:
            reason = f"No {part.tariff} rate for {item.element} ({item.subject})"
            owed.held.append(Held(reason, quantity, "", item.day, item.day, part.hold_code))
            continue
        amount = cents(part.of(item.quantity))
        arithmetic = f"{part.formula(item.quantity)} = {dollars(amount)}"
        split = [
            f"The customer reported {plain(Decimal(item.interstate_percent))}% of this use as interstate."
        ]
        owed.charges.append(
            Charge(
                key=f"{item.key}:{item.element}:{part.jurisdiction}",
                kind=LineKind.ONE_TIME,
                description=f"{schedule.names[item.element]}, {item.subject}",
                amount=amount,
                element=item.element,
                jurisdiction=part.jurisdiction,
                end_office=item.site.clli,
                start=item.day,
                end=item.day,
                quantity=quantity,
                rate=part.rate,
                rate_row_id=part.row.id,
                citation=part.row.citation,
                arithmetic=arithmetic,
                steps=(
                    *(split if item.interstate_percent else []),
                    part.price_step(item.day),
                    f"{arithmetic}.",
                ),
                facts={} if item.taxable else {"untaxed": True},
            )
        )
    return owed


def _by_amount(item: Item) -> Charge:
    amount = cents(item.amount)
    arithmetic = item.arithmetic and f"{item.arithmetic} = {dollars(amount)}"
    how = arithmetic or f"Staff entered {dollars(amount)}"
    return Charge(
        key=item.key,
        kind=LineKind.ONE_TIME,
        description=item.subject,
        amount=amount,
        arithmetic=arithmetic,
        start=item.day,
        end=item.day,
        steps=(f"{how}, dated {spelled(item.day)}.",),
        facts={} if item.taxable else {"untaxed": True},
    )


def order_charge(order: OrderFacts, due: Due, schedule: Schedule) -> Owed:
    """Empty if the tariff has no price for it. One that was waived stays, at zero, to say why."""
    key = f"order:{order.id}:{due.tag}"
    if due.amount is not None:
        return _at_cost(order, due, key, schedule)
    subject = f"{order.name}: {due.why}"
    item = Item(
        key=key, day=due.day, subject=subject, element=due.element, quantity=due.quantity, site=order.site
    )
    owed = priced(item, schedule)
    charges = [replace(charge, facts={"order": order.name}) for charge in owed.charges]
    if not due.waived:
        return Owed(charges, owed.held)
    note = f"Not charged: {due.waived}"
    return Owed(
        [replace(c, amount=ZERO, quantity=ZERO, arithmetic=note, steps=(f"{note}.",)) for c in charges]
    )


def _at_cost(order: OrderFacts, due: Due, key: str, schedule: Schedule) -> Owed:
    assert due.amount is not None
    amount, arithmetic = due.amount, due.arithmetic
    if due.tag == ABANDONED:
        ceiling = _first_term(order, due.day, schedule)
        if ceiling is None:
            reason = f"The canceled installation of order {order.name} waits for the rate of {order.element}"
            return Owed(held=[Held(reason, None, "", due.day, due.day)])
        amount = min(amount, ceiling)
        term = (
            f"installation and {counted(order.minimum_months, 'month')}"
            if order.minimum_months
            else "installation"
        )
        costs = f"{dollars(due.amount)} in costs"
        arithmetic = f"The lower of {costs} and {dollars(ceiling)} for {term} = {dollars(amount)}"
    charge = _by_amount(Item(key=key, day=due.day, subject=f"{due.why}, order {order.name}", amount=amount))
    return Owed(
        [
            replace(
                charge,
                citation=due.citation,
                arithmetic=arithmetic,
                steps=(f"{arithmetic}.",),
                facts={"order": order.name},
            )
        ]
    )


def _first_term(order: OrderFacts, day: date, schedule: Schedule) -> Decimal | None:
    """The monthly charges of the whole first term, plus installation (MD §2.4.2.2.B)."""
    total = Fraction()
    for element, times in ((order.element, order.minimum_months), (order.installation, 1)):
        if element and times:
            [part] = schedule.shares(element, day, order.site)
            if part.rate is not None:
                total += part.of(order.quantity * times)
            elif part.row or element not in ORDER_CHARGES:
                return None
    return cents(total)
