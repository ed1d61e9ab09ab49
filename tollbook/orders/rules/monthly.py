"""Monthly charges, billed ahead (NY §2.IV.A.3), and what leaving early costs (NY §6.II.F.2, WV §7.I.C)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars, plain, price, rounded, share
from tollbook.orders.rules.schedule import INTRASTATE, NOWHERE, Schedule, Share, Site, cited, counted
from tollbook.tariffs.calendar import DAY, Period, add_months, spelled


@dataclass(frozen=True, kw_only=True)
class Construction:
    """Facilities built for one customer, who owes their unexpired life on leaving."""

    cost: Decimal
    salvage: Decimal
    life_months: int
    discount_percent: Decimal
    reuse: Decimal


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
    def shown(self) -> str:
        """The monthly amount, with any fraction of a cent, so that the payer can recompute from it."""
        return price(rounded(self.amount or 0, 9))

    @property
    def amount_step(self) -> str:
        formula = " + ".join(part.formula(self.service.quantity) for part in self.shares)
        return f"The monthly amount for {self.period} is {formula} = {self.shown}."


def months(service: ServiceFacts, schedule: Schedule, *, through: date) -> list[Month]:
    """Each period up to `through` in which the service was this account's to pay for."""
    found = []
    for period in schedule.cycle.periods(through=through) if service.monthly else ():
        first, last = max(service.starts, period.start), min(service.ends or date.max, period.end)
        if first <= last:
            found.append(_month(service, schedule, period, first, last))
    return found


def whole_month(service: ServiceFacts, schedule: Schedule, day: date) -> Month:
    """A full month at the prices of `day`, or of the service's first day if that is later."""
    first = max(day, service.starts, schedule.cycle.opened)
    period = Period(first, add_months(first, 1) - DAY)
    return _month(service, schedule, period, period.start, period.end)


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
            owed.held.append(Held(reason, rounded(units, 4), "months", month.first, month.last))
            continue
        amount = cents(part.of(service.quantity) * month.part)
        arithmetic = f"{part.formula(service.quantity)}{days} = {dollars(amount)}"
        split = f", {part.jurisdiction} share" if service.trunk_group else ""
        owed.charges.append(
            Charge(
                key=f"monthly:{service.id}:{service.element}:{month.period.end}:{part.jurisdiction}",
                kind=LineKind.RECURRING,
                description=f"{name}, {service.name}{split}",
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
    steps = [f"{service.name} is in service for {counted(month.days, 'day')} of the period {month.period}."]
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


def minimum_period(served: list[Month], lines: list[Charge], schedule: Schedule) -> Owed:
    """For a service whose last period is in `served`, and whose monthly charges are `lines`."""
    latest, service = served[-1], served[-1].service
    terms = schedule.terms_on(latest.last)
    if service.released or not terms.charge_minimum_period:
        return Owed()
    earlier_days = (served[0].first - (service.since or service.starts)).days
    earlier = Fraction(earlier_days, terms.days_in_month)
    if latest.amount is None or any(month.amount is None for month in served):
        short = service.minimum_months - earlier - sum(month.part for month in served)
        reason = f"The minimum period of service {service.name} waits for its monthly rate"
        return Owed(
            held=[Held(reason, rounded(short, 4), "months", latest.last, latest.last)] if short > 0 else []
        )
    charged = sum((line.amount for line in lines), ZERO)
    amount = cents((service.minimum_months - earlier) * latest.amount - Fraction(charged))
    if amount <= 0:
        return Owed()
    length = counted(service.minimum_months, "month")
    before = f" − {earlier_days}/{terms.days_in_month} earlier days × {latest.shown}" if earlier else ""
    arithmetic = f"{length} × {latest.shown}{before} − {dollars(charged)} charged = {dollars(amount)}"
    charge = Charge(
        key=f"minimum:{service.id}:{service.element}",
        kind=LineKind.MINIMUM_PERIOD,
        description=f"Rest of the minimum period, {service.name}",
        amount=amount,
        element=service.element,
        jurisdiction=jurisdiction_of(latest),
        trunk_group=service.trunk_group,
        end_office=service.site.clli,
        start=latest.last,
        end=latest.last,
        citation=terms.cite("charge_minimum_period"),
        arithmetic=arithmetic,
        steps=(
            cited(
                f"{service.name} ends on {spelled(latest.last)}. Its minimum period is {length}",
                terms.cite("charge_minimum_period"),
            ),
            latest.amount_step,
            *(
                [f"Its {counted(earlier_days, 'day')} before it came to this account count toward that."]
                if earlier
                else []
            ),
            f"{arithmetic}.",
        ),
        facts={"service": service.name},
    )
    return Owed([charge])


def jurisdiction_of(month: Month) -> str:
    """For a line worked out from the whole monthly amount: blank if that is split."""
    return month.shares[0].jurisdiction if len(month.shares) == 1 else ""


def termination_liability(service: ServiceFacts, schedule: Schedule) -> Owed:
    """Cost less salvage, times the unexpired share of its life, discounted, less what is reused (WV §7.I.C)."""
    built, ends = service.construction, service.ends
    if not built or not ends or service.released:
        return Owed()
    began = service.since or service.starts
    expires = add_months(began, built.life_months)
    life, left = (expires - began).days, (expires - (ends + DAY)).days
    kept = 1 - share(built.discount_percent)
    amount = cents(Fraction(built.cost - built.salvage) * Fraction(left, life) * kept - Fraction(built.reuse))
    if amount <= 0:
        return Owed()
    arithmetic = "".join(
        [
            f"({dollars(built.cost)} − {dollars(built.salvage)} salvage) × {left:,}/{life:,} days",
            f" × {plain(100 - built.discount_percent)}%" if built.discount_percent else "",
            f" − {dollars(built.reuse)} reused" if built.reuse else "",
            f" = {dollars(amount)}",
        ]
    )
    charge = Charge(
        key=f"termination:{service.id}",
        kind=LineKind.ONE_TIME,
        description=f"Termination liability for special construction, {service.name}",
        amount=amount,
        jurisdiction=INTRASTATE,
        start=ends,
        end=ends,
        citation=schedule.terms_on(ends).cite("termination_liability"),
        arithmetic=arithmetic,
        steps=(
            f"The facilities have a life of {counted(built.life_months, 'month')} from {spelled(began)}.",
            f"{service.name} ended on {spelled(ends)}, with {counted(left, 'day')} of it left.",
            f"{arithmetic}.",
        ),
        facts={"service": service.name},
    )
    return Owed([charge])
