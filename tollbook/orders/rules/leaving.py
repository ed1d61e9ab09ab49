"""What leaving early costs: the minimum period (NY §6.II.F.2) and termination liability (WV §7.I.C)."""

from fractions import Fraction

from tollbook.core.charges import Charge, Held, LineKind, Owed
from tollbook.core.money import ZERO, cents, dollars, plain, rounded, share
from tollbook.orders.rules.monthly import Month, ServiceFacts
from tollbook.orders.rules.schedule import INTRASTATE, Schedule, cited, counted
from tollbook.tariffs.calendar import DAY, add_months, spelled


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
        jurisdiction=latest.jurisdiction,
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
