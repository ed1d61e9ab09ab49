"""The lines for all that is owed but usage. What is past the back-billing limit stays as it was billed."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from tollbook.accounts.models import Account
from tollbook.billing.back_billing import BILLED, HELD, HELD_PREFIX, Limit, cutoff_on
from tollbook.billing.difference import as_billed, lines_for
from tollbook.core.charges import Charge, Held, HoldCode, LineKind
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Line
from tollbook.invoices.reductions import item_of_line
from tollbook.orders import owed as orders_owed
from tollbook.receivables import owed as receivables_owed
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import TermBook


def other_lines(account: Account, bill_date: date, terms: TermBook) -> tuple[list[Line], list[Held]]:
    """Services, orders, one-time charges and their taxes."""
    old, owed = OldCharges(account, bill_date, terms), orders_owed.before_taxes(account, bill_date)
    charges = old.within_limit(owed.charges, taxes=False)
    charges += old.within_limit(orders_owed.taxes_on(charges, account, bill_date), taxes=True)
    held = [*owed.held, *receivables_owed.charges(account, bill_date).held, *old.held]
    return lines_for(account, charges), held


class OldCharges:
    """Keeps increases of old items off the bill until staff release them. A credit has no limit."""

    def __init__(self, account: Account, bill_date: date, terms: TermBook) -> None:
        self.held: list[Held] = []
        self._account, self._bill_date, self._terms = account, bill_date, terms
        self._cutoff = cutoff_on(bill_date, terms)

    @cached_property
    def _limit(self) -> Limit:
        return Limit(self._account, self._bill_date, self._terms)

    def within_limit(self, charges: list[Charge], *, taxes: bool) -> list[Charge]:
        """`charges` are all the taxes, or all the rest."""
        if self._cutoff <= self._account.opened and not any(map(self._is_old, charges)):
            return charges
        changes: dict[str, list[Line]] = defaultdict(list)
        for line in lines_for(self._account, charges):
            if (line.kind == LineKind.TAX) == taxes:
                changes[item_of_line(line)].append(line)
        stopped: set[str] = set()
        for item, lines in changes.items():
            increase = sum((line.amount for line in lines), ZERO)
            if increase > 0 and all(map(self._is_old, lines)) and not self._passes(item, lines[-1], increase):
                stopped |= {line.key for line in lines}
        return [charge for charge in charges if charge.key not in stopped] + as_billed(self._account, stopped)

    def late_within_limit(self, charges: list[Charge]) -> list[Charge]:
        """A late charge is old month by month."""
        return [self._late(charge) if self._has_old_months(charge) else charge for charge in charges]

    def _late(self, charge: Charge) -> Charge:
        last = self._account.lines.filter(key=charge.key).last()
        months = {day: Decimal(amount) for day, amount in charge.facts["months"].items()}
        old = {day: amount for day, amount in months.items() if day < self._cutoff.isoformat()}
        if last and "months" not in last.facts:  # an earlier release billed every month up to its end
            billed = {day: amount for day, amount in old.items() if day <= str(last.end) and last.owed_amount}
        else:
            billed = {day: Decimal(amount) for day, amount in (last.facts["months"] if last else {}).items()}
        kept = {day: min(amount, billed.get(day, ZERO)) for day, amount in old.items()}
        increase = sum(old.values(), ZERO) - sum(kept.values(), ZERO)
        first_month = date.fromisoformat(min(old))
        if not increase or self._passes(
            charge.key, replace(charge, start=first_month, end=first_month), increase
        ):
            return charge
        note = f"{dollars(increase)} for months before {spelled(self._cutoff)} is past the back-billing limit"
        return replace(
            charge,
            amount=charge.amount - increase,
            quantity=None,
            arithmetic=f"{charge.arithmetic} − {dollars(increase)} not billed",
            steps=(*charge.steps, f"{note}, and is not billed."),
            facts=charge.facts | {"months": {day: str(amount) for day, amount in (months | kept).items()}},
        )

    def _has_old_months(self, charge: Charge) -> bool:
        return any(day < self._cutoff.isoformat() for day in charge.facts["months"])

    def _is_old(self, charge: Charge | Line) -> bool:
        return (charge.end or charge.start or date.max) < self._cutoff

    def _passes(self, item: str, sample: Charge | Line, increase: Decimal) -> bool:
        period = self._account.cycle.period_of(sample.end or sample.start or self._cutoff)
        fate = self._limit.fate_of_charge(item, period.end, increase, is_tax=sample.kind == LineKind.TAX)
        if fate == HELD:
            reason = f"{HELD_PREFIX}: {sample.description}"
            self.held.append(
                Held(reason, increase, "dollars", period.start, period.end, HoldCode.OLD_CHARGE, item)
            )
        return fate == BILLED
