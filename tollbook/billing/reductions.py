"""Works out which earlier bills a new bill's corrections come off."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Sum

from tollbook.accounts.models import Account
from tollbook.billing.usage_charges import Usage
from tollbook.core.charges import LineKind
from tollbook.core.money import ZERO, cents
from tollbook.invoices.models import Invoice, Line, Reduction
from tollbook.invoices.reductions import item_of_line, subject_of, surplus, usage_item


@dataclass
class _Item:
    """One item that the new bill looks at again."""

    sample: Line  # names and dates it
    change: Decimal = ZERO  # on the new bill
    charged: dict[date, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # by bill date
    limit: Callable[[date], Decimal] | None = None  # where a bill's is not simply today's cost

    @property
    def cost(self) -> Decimal:
        return sum(self.charged.values(), self.change)


class Reducer:
    """Holds one account's earlier bills, for the lines of the next."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._bills = {bill.date: bill for bill in account.invoices.only("account", "date", "number")}

    def of_usage(self, usage: Usage) -> list[Reduction]:
        """A period that is rated again counts even with no new line: late calls never hide an overcharge."""
        items = {}
        for period in usage.periods:
            sample = Line(kind=LineKind.USAGE, usage_period=period.end, start=period.start, end=period.end)
            item = items[usage_item(period.end)] = _Item(sample)
            item.limit = self._cost_as_seen(item, usage)
        for line in usage.lines:
            items[item_of_line(line)].change += line.amount
        earlier = self._account.lines.filter(usage_period__in=[period.end for period in usage.periods])
        sums = earlier.order_by().values_list("usage_period", "invoice__date").annotate(Sum("amount"))
        for period_end, bill_date, amount in sums:
            items[usage_item(period_end)].charged[bill_date] += amount
        return self._reductions(items)

    def of_other(self, lines: Sequence[Line]) -> list[Reduction]:
        if not (self._bills and lines):
            return []
        items: dict[str, _Item] = {}
        for line in lines:
            items.setdefault(item_of_line(line), _Item(line)).change += line.amount
        earlier = self._account.lines.filter(usage_period=None, kind__in={line.kind for line in lines})
        dates = {bill.pk: day for day, bill in self._bills.items()}
        taxes = defaultdict(list)
        for line in earlier.defer("steps").order_by("id"):
            if (name := item_of_line(line)) in items:
                items[name].charged[dates[line.invoice_id]] += line.amount
                if line.kind == LineKind.TAX:
                    taxes[name].append((dates[line.invoice_id], line))
        for name, history in taxes.items():
            new = [(date.max, line) for line in lines if item_of_line(line) == name]
            items[name].limit = _tax_as_seen(history + new)
        return self._reductions(items)

    def _cost_as_seen(self, item: _Item, usage: Usage) -> Callable[[date], Decimal]:
        def limit(bill_date: date) -> Decimal:
            assert item.sample.end
            return min(item.cost, usage.costs_as_seen.get((item.sample.end, bill_date), item.cost))

        return limit

    def _reductions(self, items: dict[str, _Item]) -> list[Reduction]:
        items = {name: item for name, item in items.items() if item.charged}
        if not items:
            return []
        stored = self._account.reductions.values_list("item", "invoice__date", "reduced__date", "amount")
        for name, billed, reduced, amount in stored:
            if name in items:
                items[name].charged[reduced] -= amount
                items[name].charged[billed] += amount
        return [
            self._reduction(name, item.sample, self._bills[bill_date], amount)
            for name, item in items.items()
            for bill_date, amount in surplus(item.charged, item.limit or _always(item.cost)).items()
        ]

    def _reduction(self, item: str, line: Line, reduced: Invoice, amount: Decimal) -> Reduction:
        return Reduction(
            account=self._account,
            reduced=reduced,
            item=item,
            kind=line.kind,
            description=subject_of(line),
            start=line.start,
            end=line.end,
            amount=amount,
        )


def _always(cost: Decimal) -> Callable[[date], Decimal]:
    return lambda _: cost


def _tax_as_seen(history: list[tuple[date, Line]]) -> Callable[[date], Decimal] | None:
    """One line taxes several items. A bill keeps at most today's tax on those that it had taxed."""
    if any("taxed" not in line.facts for _, line in history):
        return None

    def shares(day: date) -> dict[str, Fraction]:
        found: dict[str, Fraction] = defaultdict(Fraction)
        for line in {line.key: line for billed, line in history if billed <= day}.values():
            for item, tax in line.facts["taxed"].items():
                found[item] += Fraction(tax)
        return found

    def limit(bill_date: date) -> Decimal:
        then, today = shares(bill_date), shares(date.max)
        billed = sum((line.amount for day, line in history if day <= bill_date), ZERO)
        lower = sum((min(tax, today[item]) for item, tax in then.items()), Fraction())
        return billed if lower == sum(then.values()) else cents(lower)

    return limit
