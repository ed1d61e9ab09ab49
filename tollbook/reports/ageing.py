from tollbook.receivables import queries
from tollbook.receivables.ageing import HEADINGS, Ageing
from tollbook.reports.shapes import Bars, Column, Definition, Result, Scope, money


def _build(scope: Scope) -> Result:
    accounts = {account.pk: account for account in scope.accounts()}
    aged = queries.ageing_by_account(as_of=scope.end, accounts=scope.accounts())
    order = sorted(aged, key=lambda pk: (-aged[pk].overdue, accounts[pk].ban))
    rows = [[accounts[pk].ban, accounts[pk].customer.name, *aged[pk].amounts, aged[pk].total] for pk in order]
    columns = [Column("BAN"), Column("Customer"), *map(money, HEADINGS), money("Balance")]
    overdue = {accounts[pk].ban: aged[pk].overdue for pk in order[:7] if aged[pk].overdue}
    bars = [
        Bars("By days past due", dict(zip(HEADINGS, sum(aged.values(), Ageing()).amounts, strict=True))),
        Bars("Most overdue", overdue),
    ]
    return Result(columns, rows, [each for each in bars if each.values])


AGEING = Definition(
    name="ageing",
    title="Aging",
    question="Who owes what, and for how long has it been due?",
    notes=(
        "Unpaid amounts by days past their due date, at the end of the day chosen. An amount in dispute is "
        "shown apart and is never overdue. The most overdue accounts come first."
    ),
    build=_build,
)
