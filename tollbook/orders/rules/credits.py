"""Credit allowances for outages and surrenders (NY §2.IV.D)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars
from tollbook.orders.rules.monthly import Month
from tollbook.orders.rules.schedule import Schedule, cited, counted
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.terms import Terms

HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class OutageFacts:
    id: int
    start: datetime  # both in UTC, where subtracting gives elapsed time
    end: datetime
    zone: ZoneInfo
    surrender: bool = False
    exclusion: str = ""
    allowed: Decimal | None = None  # what staff decided, where the tariff has no formula

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    @property
    def noun(self) -> str:
        return "surrender" if self.surrender else "outage"

    @property
    def when(self) -> str:
        return f"{stamped(self.start, self.zone)} to {stamped(self.end, self.zone)}"


@dataclass(frozen=True, kw_only=True)
class _Earned:
    """One outage's credit in one period, before the cap."""

    month: Month
    amount: Decimal | None  # None while the monthly rate is missing
    formula: str
    rule: str
    citation: str
    units: int | None = None


def stamped(moment: datetime, zone: ZoneInfo) -> str:
    local = moment.astimezone(zone)
    return f"{spelled(local)} {local:%H:%M %Z}"


def lasting(length: timedelta) -> str:
    hours, minutes = divmod(length // MINUTE, 60)
    seconds = length.seconds % 60
    return f"{hours:,} h {minutes:02} min" + (f" {seconds} s" if seconds else "")


def exclusions(terms: Terms) -> dict[str, str]:
    """Each cause under its letter."""
    pairs = (entry.partition(":") for entry in terms.outage_exclusions)
    return {letter.strip().lower(): cause.strip() for letter, _, cause in pairs}


def excluded(letter: str, terms: Terms) -> str:
    cause = exclusions(terms).get(letter, "no longer listed")
    return f"exclusion ({letter}): {cause[:1].lower()}{cause[1:]}"


def needs_decision(*, length: timedelta, terms: Terms) -> bool:
    """Maryland asks for an adjustment beyond 24 hours and gives no formula (COMAR 20.45.05.09)."""
    return terms.outage_credit == "staff" and length > terms.outage_span_hours * HOUR


def allowances(outages: Iterable[OutageFacts], served: list[Month], schedule: Schedule) -> Owed:
    """One service's credits. In order of start, each period's by formula stop at one monthly amount."""
    owed = Owed()
    given: dict[date, Decimal] = {}
    for outage in sorted(outages, key=lambda outage: outage.start):
        for earned in _earnings(outage, served, schedule.terms_on(outage.day_of(outage.start))):
            month, capped = earned.month, earned.units is not None  # an amount that staff set stands
            if earned.amount is None or (capped and earned.amount and month.amount is None):
                reason = (
                    f"The {outage.noun} credit for service {month.service.name} waits for its monthly rate"
                )
                owed.held.append(
                    Held(reason, None, "", outage.day_of(outage.start), outage.day_of(outage.end))
                )
                continue
            before = given.get(month.period.end, ZERO)
            room = max(cents(month.amount or 0) - before, ZERO)
            credit = min(earned.amount, room) if capped else earned.amount
            given[month.period.end] = before + credit
            owed.charges.append(_line(outage, earned, credit, before))
    return owed


def _earnings(outage: OutageFacts, served: list[Month], terms: Terms) -> list[_Earned]:
    first, last = outage.day_of(outage.start), outage.day_of(outage.end)
    touched = [
        replace(month, service=month.service.on(max(first, month.first)))
        for month in served
        if month.first <= last and first <= month.last
    ]
    if not touched:
        return []
    if outage.surrender and terms.surrender_minutes is None:
        return []
    if outage.surrender or terms.outage_credit == "formula":
        earned = _by_formula(outage, touched, terms)
    elif outage.allowed is not None:
        rule, citation = (
            "The tariff has no formula, so the company set the amount",
            terms.cite("outage_credit"),
        )
        earned = [
            _Earned(
                month=touched[0], amount=outage.allowed, formula="as allowed", rule=rule, citation=citation
            )
        ]
    else:
        earned = []
    if not outage.exclusion:
        return earned
    # It keeps its lines, at zero, so that the bill says why.
    why, citation = excluded(outage.exclusion, terms), terms.cite("outage_exclusions")
    return [
        replace(e, amount=ZERO, formula=f"no credit, {why}", rule=f"It falls under {why}", citation=citation)
        for e in earned
    ]


def _by_formula(outage: OutageFacts, touched: list[Month], terms: Terms) -> list[_Earned]:
    if outage.surrender:
        assert terms.surrender_minutes is not None
        unit, least, divisor = terms.surrender_minutes * MINUTE, timedelta(), terms.surrender_divisor
        rule = f"Each {terms.surrender_minutes} minutes or part earns 1/{divisor} of the monthly amount"
        citation = terms.cite("surrender_divisor")
    else:
        hours = terms.outage_minimum_hours
        unit, least, divisor = terms.outage_span_hours * HOUR, hours * HOUR, terms.days_in_month
        rule = (
            f"Each {terms.outage_span_hours}-hour span from its start with {hours} hours or more of outage "
            f"earns 1/{divisor} of the monthly amount"
        )
        citation = terms.cite("outage_minimum_hours")
    end = outage.end
    if last_day := touched[0].service.ends:  # nothing is out of service once it is disconnected
        end = min(end, datetime.combine(last_day + DAY, time(), outage.zone).astimezone(UTC))
    starts = (outage.start + n * unit for n in range(-((outage.start - end) // unit)))
    days = Counter(outage.day_of(start) for start in starts if end - start >= least)
    earned = []
    for month in touched:
        if units := sum(count for day, count in days.items() if month.first <= day <= month.last):
            amount = None if month.amount is None else cents(month.amount * Fraction(units, divisor))
            formula = f"{units:,}/{divisor} × {month.shown}"
            earned.append(
                _Earned(
                    month=month, amount=amount, formula=formula, rule=rule, citation=citation, units=units
                )
            )
    return earned


def _line(outage: OutageFacts, earned: _Earned, credit: Decimal, before: Decimal) -> Charge:
    month, service = earned.month, earned.month.service
    length = lasting(outage.end - outage.start)
    arithmetic = f"{length}: {earned.formula}"
    steps = [
        f"The {outage.noun} ran from {outage.when}: {length} elapsed.",
        cited(earned.rule, earned.citation),
    ]
    if earned.units and earned.amount:
        steps += [
            f"{counted(earned.units, 'such unit')} began in the period {month.period}.",
            month.amount_step,
        ]
    if earned.amount:
        arithmetic += f" = {dollars(earned.amount)}"
    if credit != earned.amount:
        used = f" less {dollars(before)} already credited" if before else ""
        arithmetic += f", capped at one month{used} = {dollars(credit)}"
        steps.append(f"A service's credits in one period stop at its monthly amount, {month.shown}.")
    part_of_month = Fraction(credit) / month.amount if month.amount else Fraction()
    return Charge(
        key=f"{outage.noun}:{outage.id}:{service.element}:{month.period.end}",
        kind=LineKind.SURRENDER_CREDIT if outage.surrender else LineKind.OUTAGE_CREDIT,
        description=f"{outage.noun.capitalize()} of {service.name}, {outage.when}",
        amount=ZERO - credit,
        element=service.element,
        jurisdiction=month.jurisdiction,
        trunk_group=service.trunk_group,
        end_office=service.site.clli,
        start=max(outage.day_of(outage.start), month.first),
        end=min(outage.day_of(outage.end), month.last),
        quantity=Decimal(earned.units) if earned.units else None,
        citation=earned.citation,
        arithmetic=arithmetic,
        steps=(*steps, f"{arithmetic}."),
        facts={
            "service": service.name,
            "outage": outage.id,
            "taxed_on": month.first.isoformat(),
            "unit_months": str(-service.quantity * part_of_month),
        },
    )
