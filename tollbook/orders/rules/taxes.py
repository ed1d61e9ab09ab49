"""Taxes and surcharges on monthly and one-time charges, given back with credits (WV §2.IV.D.2)."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tollbook.core.charges import Charge, LineKind
from tollbook.core.money import ZERO, cents, dollars, number, plain, price, rounded, share
from tollbook.orders.rules.items import item_of
from tollbook.orders.rules.schedule import Schedule
from tollbook.tariffs.calendar import Period

_CREDITS = (LineKind.OUTAGE_CREDIT, LineKind.SURRENDER_CREDIT)


@dataclass(frozen=True, kw_only=True)
class TaxRate:
    id: int
    name: str
    effective: date
    ends: date | None = None
    element: str = ""
    percent: Decimal | None = None
    per_line: Decimal | None = None
    lines: int = 1  # in each unit of a service
    on_one_time: bool = True
    citation: str = ""
    account_kind: str = ""  # of the accounts that pay it


@dataclass(frozen=True, kw_only=True)
class Exemption:
    tax: str  # blank for every tax
    starts: date
    ends: date | None = None

    def covers(self, tax: str, day: date) -> bool:
        return self.tax.casefold() in ("", tax) and self.starts <= day <= (self.ends or date.max)


def taxes(
    charges: Iterable[Charge],
    rates: list[TaxRate],
    exemptions: list[Exemption],
    schedule: Schedule,
    kind_on: Callable[[date], str] | None = None,
) -> list[Charge]:
    """One line for each tax row and period. A credit takes the tax of the charge that it gives back."""
    taxed: dict[tuple[TaxRate, Period], list[Charge]] = defaultdict(list)
    for charge in charges:
        if charge.facts.get("untaxed") or charge.start is None:
            continue
        day = date.fromisoformat(charge.facts["taxed_on"]) if "taxed_on" in charge.facts else charge.start
        owed = [rate for rate in rates if not kind_on or rate.account_kind == kind_on(day)]
        for name, rate in (_in_force(owed, "", day) | _in_force(owed, charge.element, day)).items():
            exempt = any(exemption.covers(name, day) for exemption in exemptions)
            if not exempt and _applies(rate, charge, day, schedule):
                taxed[rate, schedule.cycle.period_of(day)].append(charge)
    return [_line(rate, period, base) for (rate, period), base in taxed.items()]


def _in_force(rates: list[TaxRate], element: str, day: date) -> dict[str, TaxRate]:
    """Each tax's latest row for exactly that element. One that has ended does not revive those it replaced."""
    started = (rate for rate in rates if rate.element == element and rate.effective <= day)
    latest = {rate.name.casefold(): rate for rate in sorted(started, key=lambda rate: rate.effective)}
    return {name: rate for name, rate in latest.items() if day <= (rate.ends or date.max)}


def _applies(rate: TaxRate, charge: Charge, day: date, schedule: Schedule) -> bool:
    if rate.percent is not None:
        return rate.on_one_time or charge.kind != LineKind.ONE_TIME
    if charge.kind in _CREDITS:
        return schedule.terms_on(day).outage_credits_tax
    return charge.kind == LineKind.RECURRING


def _line(rate: TaxRate, period: Period, base: list[Charge]) -> Charge:
    if rate.percent is not None:
        taxable = sum((charge.amount for charge in base), ZERO)
        quantity, each = Fraction(taxable), rate.percent / 100
        formula = f"{plain(rate.percent)}% × {dollars(taxable)}"
        steps = [f"{charge.description}: {dollars(charge.amount)}." for charge in base if charge.amount]
        exact = [Fraction(charge.amount) * share(rate.percent) for charge in base]
    else:
        assert rate.per_line is not None
        counts = [Fraction(charge.facts["unit_months"]) * rate.lines for charge in base]
        quantity, each = sum(counts, Fraction()), rate.per_line
        formula = f"{number(quantity)} line-months × {price(each)}"
        steps = [f"{c.description}: {number(n)} line-months." for c, n in zip(base, counts, strict=True) if n]
        exact = [count * Fraction(each) for count in counts]
    by_item: dict[str, Fraction] = defaultdict(Fraction)
    for charge, tax in zip(base, exact, strict=True):
        by_item[item_of(charge.key)] += tax
    amount = cents(sum(exact, Fraction()))
    arithmetic = f"{formula} = {dollars(amount)}"
    return Charge(
        key=f"tax:{rate.id}:{period.end}",
        kind=LineKind.TAX,
        description=rate.name,
        amount=amount,
        start=period.start,
        end=period.end,
        quantity=rounded(quantity, 4),
        rate=each,
        citation=rate.citation,
        arithmetic=arithmetic,
        steps=(*steps, f"{arithmetic}."),
        facts={"taxed": {item: str(tax) for item, tax in by_item.items()}},
    )
