"""Rates both sides' calls with the real rating, by the rates, factors and routes that the bill had."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tollbook.accounts.models import Account
from tollbook.billing.rating import rate_period
from tollbook.billing.usage_facts import UsageFacts
from tollbook.comparisons.rewinding import facts_as_of
from tollbook.core.money import ZERO
from tollbook.invoices.models import Invoice
from tollbook.tariffs.calendar import Period
from tollbook.tariffs.queries import TermBook

Totals = Sequence[Sequence[Any]]  # as `UsageFacts.routed` takes them


@dataclass(frozen=True, kw_only=True)
class Priced:
    """Each figure is ours less theirs."""

    amount: Decimal
    by_office: dict[str, Decimal]
    by_trunk_group: dict[str, Decimal]
    lines: list[int]  # the positions of the bill's lines that their records make smaller
    held_seconds: Fraction
    as_billed: bool  # whether our calls came to the bill's own lines again
    routes: dict[tuple[int, int | None], tuple[str, str]]  # the trunk group's name, and the end office's


def price(invoice: Invoice, period: Period, ours: Totals, theirs: Totals) -> Priced:
    with facts_as_of(invoice.issued):
        account = Account.objects.select_related("tariff").get(pk=invoice.account_id)
        facts = UsageFacts(account, invoice.date, TermBook(account.tariff))
        setting, sides = facts.setting(period), [facts.routed(side)[0] for side in (ours, theirs)]
    our_cost, their_cost = (rate_period(setting, side) for side in sides)
    by_key: dict[str, Any] = Counter()
    by_office: dict[str, Any] = Counter()
    by_trunk_group: dict[str, Any] = Counter()
    for sign, rated in ((1, our_cost), (-1, their_cost)):
        for charge in rated.charges:
            by_key[charge.key] += sign * charge.amount
            by_office[charge.end_office] += sign * charge.amount
            by_trunk_group[charge.trunk_group] += sign * charge.amount
    billed = list(invoice.lines.filter(usage_period=period.end).values_list("key", "amount", "position"))
    return Priced(
        amount=sum(by_key.values(), ZERO),
        by_office=dict(by_office),
        by_trunk_group=dict(by_trunk_group),
        lines=[position for key, amount, position in billed if amount > 0 and by_key[key] > 0],
        held_seconds=our_cost.seconds["held"] - their_cost.seconds["held"],
        as_billed={key: amount for key, amount, _ in billed if amount}
        == {charge.key: charge.amount for charge in our_cost.charges if charge.amount},
        routes={
            (row[0], row[1]): (total.stream.route.trunk_group, total.stream.route.office.clli)
            for rows, totals in zip((ours, theirs), sides, strict=True)
            for row, total in zip(rows, totals, strict=True)
        },
    )
