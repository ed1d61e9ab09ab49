"""What can happen to an order, what it can be charged for, and its service dates (NY §6.II.C)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import TextChoices

from tollbook.core.errors import Refused
from tollbook.core.money import cents, share
from tollbook.orders.rules.schedule import NOWHERE, Site, cited
from tollbook.tariffs.calendar import DAY, add_business_days, add_months, is_business_day, spelled
from tollbook.tariffs.terms import Terms


class Step(TextChoices):
    """In the order that the events of one day are taken."""

    CONFIRM = "confirm", "Confirmed"
    ESTIMATE = "estimate", "Engineering estimated"
    ACCEPT_ESTIMATE = "accept_estimate", "Estimate accepted"
    ENGINEERING = "engineering", "Engineering done"
    DESIGN_CHANGE = "design_change", "Design change"
    CHANGE_DATE = "change_date", "Date change"
    TEST = "test", "Plant tested"
    READY = "ready", "Ready"
    CANCEL = "cancel", "Canceled"


class State(TextChoices):
    INCOMPLETE = "incomplete"
    RECEIVED = "received"
    CONFIRMED = "confirmed"
    TESTED = "tested"
    READY = "ready"
    IN_SERVICE = "in_service", "In service"
    CANCELLED = "cancelled", "Canceled"


OPEN = (State.INCOMPLETE, State.RECEIVED, State.CONFIRMED, State.TESTED)


@dataclass(frozen=True, kw_only=True)
class Event:
    day: date
    step: str
    new_date: date | None = None
    by_company: bool = False
    amount: Decimal | None = None

    @property
    def position(self) -> tuple[date, int]:
        return self.day, Step.values.index(self.step)


@dataclass(frozen=True, kw_only=True)
class OrderFacts:
    id: int
    name: str
    element: str
    quantity: int
    applied: date | None
    requested: date | None = None
    agreed_start: date | None = None
    installation: str = ""
    minimum_months: int = 0  # none for a trunk
    site: Site = NOWHERE
    special_access: bool = False
    unwanted_since: date | None = None  # when the customer gave notice under Maryland's 20-day rule


@dataclass(frozen=True, kw_only=True)
class Due:
    """Something that an order is charged for, before it is priced."""

    element: str  # blank for an amount that no rate prices
    tag: str  # with the element, names it within the order
    day: date
    why: str
    quantity: int = 1
    amount: Decimal | None = None
    arithmetic: str = ""
    citation: str = ""
    waived: str = ""  # why it is not charged after all


ENGINEERING, ABANDONED = "engineering", "abandoned"


def standard_date(applied: date, terms: Terms) -> date:
    return add_business_days(applied, terms.standard_interval_business_days, terms)


def check_service_date(day: date, applied: date, terms: Terms) -> None:
    """NY §6.II.C.2."""
    if day < applied:
        raise Refused(f"The service date cannot come before the application date, {spelled(applied)}.")
    latest = add_months(standard_date(applied, terms), terms.negotiated_limit_months)
    if terms.access_order_rules and day > latest:
        rule = f"A negotiated date is at most {terms.negotiated_limit_months} months past the standard one"
        raise Refused(cited(f"{rule}: {spelled(latest)}", terms.cite("negotiated_limit_months")))


def plant_test_date(service_date: date, today: date, terms: Terms) -> date:
    """Unless staff name another: the last business day before the service date, and never one already past."""
    day = service_date - DAY
    while not is_business_day(day, terms):
        day -= DAY
    return min(max(day, today), service_date)


def engineering_cap(estimate: Decimal, terms: Terms) -> Decimal:
    """The estimate plus 10% (NY §6.I.B)."""
    return cents(Fraction(estimate) * (1 + share(terms.engineering_overrun_percent)))
