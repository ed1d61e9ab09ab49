"""Tells a deposit's total from the items in it, where one report lists both."""

from dataclasses import replace
from itertools import takewhile

from tollbook.core.money import ZERO, dollars
from tollbook.receivables.bank.codes import DEPOSITS
from tollbook.receivables.bank.items import Item


def without_totals(items: list[Item]) -> list[Item]:
    """A total that its items add up to is left out. One that they may be part of is doubted."""
    items = list(items)
    for part_code, total_codes in DEPOSITS.items():
        parts = {n for n, item in enumerate(items) if item.code == part_code}
        totals = [n for n, item in enumerate(items) if item.code in total_codes]
        for step in (1, -1):  # banks put the total before its items, or after them
            for total in list(totals):
                beside = range(total + step, len(items) if step > 0 else -1, step)
                _explain(items, [total], list(takewhile(parts.__contains__, beside)), totals, parts)
        for some in (list(totals), *([total] for total in totals)):
            _explain(items, some, list(parts), totals, parts)
        loose = sum((items[n].amount for n in parts), ZERO)
        for n in parts:
            items[n] = replace(items[n], deposit=loose)
        for n in totals if parts else ():
            doubt = f"It is a deposit, and may include the {dollars(loose)} of items listed with it."
            items[n] = replace(items[n], doubt=doubt, may_repeat=True)
    return items


def _explain(items: list[Item], some: list[int], run: list[int], totals: list[int], parts: set[int]) -> None:
    """If the run adds up to some totals, marks both, and takes them off what is still to be explained."""
    amount = sum((items[n].amount for n in run), ZERO)
    if run and amount == sum(items[n].amount for n in some):
        for n in some:
            items[n] = replace(items[n], left_out="It is the total of a deposit whose items are listed.")
            totals.remove(n)
        for n in run:
            items[n] = replace(items[n], deposit=amount)
            parts.remove(n)
