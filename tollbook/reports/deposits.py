from typing import Any

from tollbook.core.money import ZERO, number
from tollbook.receivables import queries
from tollbook.receivables.deposits import earned, with_rates
from tollbook.receivables.models import Deposit
from tollbook.reports.shapes import Column, Definition, Result, Scope, money


def _build(scope: Scope) -> Result:
    held = queries.deposits_held(as_of=scope.end).filter(account__in=scope.accounts())
    rows = [_row(deposit, scope) for deposit in with_rates(held.order_by("account__ban", "received", "id"))]
    columns = [
        *map(Column, ["BAN", "Customer", "Reference", "Form", "Received"]),
        *map(money, ["Other security", "Cash", "Interest", "Liability"]),
        Column("Days with no interest rate", number),
    ]
    return Result(columns, rows)


def _row(deposit: Deposit, scope: Scope) -> list[Any]:
    account, interest = deposit.account, earned(deposit, scope.end)
    cash = deposit.amount if deposit.is_cash else ZERO
    about = [
        account.ban,
        account.customer.name,
        deposit.reference,
        deposit.get_form_display(),
        deposit.received,
    ]
    amounts = [deposit.amount - cash, cash, interest.amount, cash + interest.amount]
    return [*about, *amounts, interest.unpriced_days or None]


DEPOSITS = Definition(
    name="deposits",
    title="Deposits held",
    question="What security do we hold, and what would we owe if we gave it back?",
    notes=(
        "The liability is cash and its interest up to the day chosen. Letters of credit and guarantees hold no "
        "cash. Interest leaves out any days for which no rate has been entered."
    ),
    build=_build,
)
