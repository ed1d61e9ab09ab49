"""Monthly charges, billed ahead (NY §2.IV.A.3)."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars, plain, price, rounded
from tollbook.orders.rules.schedule import NOWHERE, Schedule, Share, Site, cited, counted
from tollbook.tariffs.calendar import DAY, Period, add_months, spelled


@dataclass(frozen=True, kw_only=True)
class Construction:
    """Facilities built for one customer, who owes their unexpired life on leaving."""

    cost: Decimal
    salvage: Decimal
    life_months: int
    discount_percent: Decimal
    reuse: Decimal


@dataclass(frozen=True)
class Part:
    """Some of a service's quantity that is given up before the rest."""

    ends: date
    quantity: int
    released: bool = False


@dataclass(frozen=True, kw_only=True)
class ServiceFacts:
    id: int
    name: str
    element: str
    quantity: int
    starts: date
    ends: date | None = None
    monthly: bool = True  # false for a trunk
    site: Site = NOWHERE
    trunk_group: str = ""
    minimum_months: int = 1
    since: date | None = None  # when its commitment began, if under another account
    released: bool = False  # it ends with no minimum period or termination liability
    construction: Construction | None = None
    billed_through: date | None = None  # by another system
    parts: tuple[Part, ...] = ()  # each ends before `ends`
    is_part: bool = False

    @property
    def suffix(self) -> str:
        """Tells a part's lines from the service's."""
        return f":{self.ends}" if self.is_part else ""

    @property
    def label(self) -> str:
        return f"{self.quantity} of {self.name}" if self.is_part else self.name

    def on(self, day: date) -> "ServiceFacts":
        """With only the quantity that is in service on that day."""
        gone = sum(part.quantity for part in self.parts if part.ends < day)
        return replace(self, quantity=self.quantity - gone, parts=())

    def pieces(self) -> list["ServiceFacts"]:
        """Each part that is given up, as a service of its own with the same start, and then the rest."""
        whole = replace(self, parts=(), construction=None, is_part=True)
        parts = [replace(whole, ends=p.ends, quantity=p.quantity, released=p.released) for p in self.parts]
        return [*parts, self.on(date.max)]


@dataclass(frozen=True, kw_only=True)
class Month:
    """A service in one period."""

    service: ServiceFacts
    period: Period
    first: date
    last: date
    part: Fraction  # of a month
    shares: list[Share]

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def amount(self) -> Fraction | None:
        """The monthly amount; None while a price is missing."""
        if any(part.rate is None for part in self.shares):
            return None
        return sum((part.of(self.service.quantity) for part in self.shares), Fraction())

    @property
    def jurisdiction(self) -> str:
        """For a line worked out from the whole monthly amount: blank if that is split."""
        return self.shares[0].jurisdiction if len(self.shares) == 1 else ""

    @property
    def shown(self) -> str:
        """The monthly amount, with any fraction of a cent, so that the payer can recompute from it."""
        return price(rounded(self.amount or 0, 9))

    @property
    def amount_step(self) -> str:
        formula = " + ".join(part.formula(self.service.quantity) for part in self.shares)
        return f"The monthly amount for {self.period} is {formula} = {self.shown}."


def months(service: ServiceFacts, schedule: Schedule, *, through: date) -> list[Month]:
    """Each period up to `through` in which the service was this account's to pay for."""
    found, ours = [], max(service.starts, (service.billed_through or date.min) + DAY)
    for period in schedule.cycle.periods(through=through) if service.monthly else ():
        first, last = max(ours, period.start), min(service.ends or date.max, period.end)
        if first <= last:
            found.append(_month(service, schedule, period, first, last))
    return found


def billed_months(service: ServiceFacts, schedule: Schedule, *, through: date) -> list[Month]:
    """The same, with what is given up. A part has a line of its own only in the period that it ends within."""
    found = []
    for month in months(service, schedule, through=through):
        ending = [
            part for part in service.pieces()[:-1] if month.first <= (part.ends or date.max) < month.last
        ]
        found.append(replace(month, service=service.on(month.last)))
        found += [
            _month(part, schedule, month.period, month.first, part.ends or month.last) for part in ending
        ]
    return found


def whole_month(service: ServiceFacts, schedule: Schedule, day: date) -> Month:
    """A full month at the prices of `day`, or of the service's first day if that is later."""
    first = max(day, service.starts, schedule.cycle.opened)
    period = Period(first, add_months(first, 1) - DAY)
    return _month(service.on(first), schedule, period, period.start, period.end)


def _month(service: ServiceFacts, schedule: Schedule, period: Period, first: date, last: date) -> Month:
    terms = schedule.terms_on(first)
    whole = period.whole and (first, last) == (period.start, period.end)
    part = Fraction(1)
    if terms.prorate_part_months and not whole:
        part = min(part, Fraction((last - first).days + 1, terms.days_in_month))
    piu = ZERO
    if service.trunk_group:
        piu = schedule.factors.on(period.start, "piu", terms, trunk_group=service.trunk_group).percent
    shares = schedule.shares(service.element, first, service.site, interstate=piu)
    return Month(service=service, period=period, first=first, last=last, part=part, shares=shares)


def recurring(month: Month, schedule: Schedule) -> Owed:
    service, terms, owed = month.service, schedule.terms_on(month.first), Owed()
    name = schedule.names[service.element]
    days = "" if month.part == 1 else f" × {month.days}/{terms.days_in_month} days"
    for part in month.shares:
        units = service.quantity * part.fraction * month.part
        if part.row is None or part.rate is None:
            reason = f"No {part.tariff} rate for {service.element} (service {service.name})"
            owed.held.append(
                Held(reason, rounded(units, 4), "months", month.first, month.last, part.hold_code)
            )
            continue
        amount = cents(part.of(service.quantity) * month.part)
        arithmetic = f"{part.formula(service.quantity)}{days} = {dollars(amount)}"
        split = f", {part.jurisdiction} share" if service.trunk_group else ""
        owed.charges.append(
            Charge(
                key=f"monthly:{service.id}:{service.element}:{month.period.end}:{part.jurisdiction}{service.suffix}",
                kind=LineKind.RECURRING,
                description=f"{name}, {service.label}{split}",
                amount=amount,
                element=service.element,
                jurisdiction=part.jurisdiction,
                trunk_group=service.trunk_group,
                end_office=service.site.clli,
                start=month.first,
                end=month.last,
                quantity=rounded(units, 4),
                rate=part.rate,
                rate_row_id=part.row.id,
                citation=part.row.citation,
                arithmetic=arithmetic,
                steps=(*_steps(month, schedule), part.price_step(month.first), f"{arithmetic}."),
                facts={"service": service.name, "unit_months": str(units)},
            )
        )
    return owed


def _steps(month: Month, schedule: Schedule) -> list[str]:
    service, terms = month.service, schedule.terms_on(month.first)
    steps = [f"{service.label} is in service for {counted(month.days, 'day')} of the period {month.period}."]
    if service.billed_through and service.billed_through >= month.period.start:
        steps.append(
            f"That leaves out the days through {spelled(service.billed_through)}, which were billed before."
        )
    if month.period.whole and (month.first, month.last) == (month.period.start, month.period.end):
        steps.append("A whole period costs one month, however many days it has.")
    else:
        rule = (
            f"its days over {terms.days_in_month}, a month at most"
            if terms.prorate_part_months
            else "the month"
        )
        steps.append(cited(f"Part of a period costs {rule}", terms.cite("prorate_part_months")))
    if service.trunk_group:
        piu = schedule.factors.on(month.period.start, "piu", terms, trunk_group=service.trunk_group)
        steps.append(f"It is split by {service.trunk_group}'s PIU of {plain(piu.percent)}%: {piu.source}.")
    return steps
