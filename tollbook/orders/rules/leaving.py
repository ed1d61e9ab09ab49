"""What leaving early costs: the minimum period (NY §6.II.F.2) and termination liability (WV §7.I.C)."""

from fractions import Fraction

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars, plain, rounded, share
from tollbook.orders.rules.monthly import Month, ServiceFacts, whole_month
from tollbook.orders.rules.schedule import INTRASTATE, Schedule, cited, counted
from tollbook.tariffs.calendar import DAY, add_months, spelled


def minimum_period(served: list[Month], lines: list[Charge], schedule: Schedule) -> Owed:
    """For a service whose last period is in `served`. What its `lines` charged has no bearing on the balance."""
    return minimum_balance(served[-1].service, served, schedule)


def minimum_balance(service: ServiceFacts, served: list[Month], schedule: Schedule) -> Owed:
    """The minimum at the latest monthly amount, less what the time served would have cost at that amount."""
    assert service.ends
    ends, began, terms = service.ends, service.since or service.starts, schedule.terms_on(service.ends)
    expires = add_months(began, service.minimum_months) - DAY
    if service.released or not terms.charge_minimum_period or ends >= expires:
        return Owed()
    latest = served[-1] if served else whole_month(service, schedule, ends)
    earlier_days = ((served[0].first if served else ends + DAY) - began).days
    earlier = Fraction(earlier_days, terms.days_in_month)
    if latest.amount is None:
        short = service.minimum_months - earlier - sum(month.part for month in served)
        reason = f"The minimum period of service {service.label} waits for its monthly rate"
        code = next(part.hold_code for part in latest.shares if part.rate is None)
        return Owed(held=[Held(reason, rounded(short, 4), "months", ends, ends, code)] if short > 0 else [])
    charged = sum((cents(month.part * latest.amount) for month in served), ZERO)
    amount = cents((service.minimum_months - earlier) * latest.amount - Fraction(charged))
    if amount <= 0:
        return Owed()
    length = counted(service.minimum_months, "month")
    before = f" − {earlier_days}/{terms.days_in_month} earlier days × {latest.shown}" if earlier else ""
    arithmetic = f"{length} × {latest.shown}{before} − {dollars(charged)} served = {dollars(amount)}"
    charge = Charge(
        key=f"minimum:{service.id}:{service.element}{service.suffix}",
        kind=LineKind.MINIMUM_PERIOD,
        description=f"Rest of the minimum period, {service.label}",
        amount=amount,
        element=service.element,
        jurisdiction=latest.jurisdiction,
        trunk_group=service.trunk_group,
        end_office=service.site.clli,
        start=ends,
        end=ends,
        citation=terms.cite("charge_minimum_period"),
        arithmetic=arithmetic,
        steps=(
            cited(
                f"{service.label} ends on {spelled(ends)}. Its minimum period is {length}, "
                f"through {spelled(expires)}",
                terms.cite("charge_minimum_period"),
            ),
            latest.amount_step,
            f"At that amount, its {counted(len(served), 'period')} on this account would cost {dollars(charged)}.",
            *(
                [
                    f"Its {counted(earlier_days, 'day')} before this account was billed for it count toward that."
                ]
                if earlier
                else []
            ),
            f"{arithmetic}.",
        ),
        facts={"service": service.name},
    )
    return Owed([charge])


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
