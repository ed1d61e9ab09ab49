"""Stores a sheet's ordinary new payments together. An account with any other kind of row goes row by row."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Max, Q

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core import lookup
from tollbook.core.loading import Values, picked
from tollbook.invoices.models import Invoice
from tollbook.receivables import queries, taking_back
from tollbook.receivables.ledger.posting import post_new
from tollbook.receivables.ledger.rules import RULES, source_of
from tollbook.receivables.models import Payment

_Bills = dict[tuple[int, str], date]  # by account id and number


def at_once(rows: list[Values]) -> list[Payment | None]:
    accounts = Account.objects.select_related("tariff").in_bulk(
        {row["ban"] for row in rows}, field_name="ban"
    )
    lock_accounts(*accounts.values())
    mine = Q(account__in=list(accounts.values()))
    stored = Payment.objects.filter(mine).order_by().values_list("account__ban", "reference")
    uses = Counter(_identity(*each) for each in [*stored, *((row["ban"], row["reference"]) for row in rows)])
    named = (
        Invoice.objects.filter(mine) if any(row.get("invoice") for row in rows) else Invoice.objects.none()
    )
    bills = {(pk, number): day for pk, number, day in named.values_list("account", "number", "date")}
    tangled = taking_back.affected(mine)
    payments = [
        _new(account, row, bills)
        if (account := accounts.get(row["ban"]))
        and account.pk not in tangled
        and uses[_identity(row["ban"], row["reference"])] == 1
        else None
        for row in rows
    ]
    # A payment's warnings depend on the account's rows before it.
    apart = {_loosely(row["ban"]) for row, payment in zip(rows, payments, strict=True) if payment is None}
    return [None if _loosely(row["ban"]) in apart else new for row, new in zip(rows, payments, strict=True)]


def finish(payments: list[Payment]) -> Iterator[list[str]]:
    accounts = list({payment.account for payment in payments})
    owed, ids = queries.balances(accounts=accounts), {payment.pk for payment in payments}
    bills = Invoice.objects.filter(account__in=accounts).order_by()
    largest = dict(bills.values_list("account").annotate(Max("balance")))
    earlier = defaultdict(list)
    if payments:
        first = min(payment.received for payment in payments) - Payment.SAME_WITHIN
        for other in Payment.objects.filter(account__in=accounts, received__gte=first, pk__lt=min(ids)):
            earlier[other.account_id].append(other)
    post_new((source_of(payment), entry) for payment in payments for entry in RULES[Payment](payment))
    for payment in payments:
        pk = payment.account_id
        yield payment.slips(earlier[pk], owed=owed[pk], largest_bill=largest.get(pk))
        earlier[pk].append(payment)
        owed[pk] -= payment.amount


def _loosely(name: str) -> str:
    """The same for any two spellings that a sheet could take for one name."""
    return name.upper().casefold().lstrip("0")


def _identity(ban: str, reference: str) -> tuple[str, str]:
    return _loosely(ban), _loosely(reference)


def _new(account: Account, row: Values, bills: _Bills) -> Payment | None:
    """None unless `Payment.check_rules` has nothing to look into."""
    day = row.get("bill_date")
    if number := row.get("invoice"):
        if (account.pk, number) not in bills or day not in (None, bills[account.pk, number]):
            return None
        day = bills[account.pk, number]
    elif day and account.cycle.bill_date_from(day) != day:
        return None
    if row.get("returned") or row.get("cleared"):
        return None
    payment = Payment(account=account, reference=row["reference"], bill_date=day)
    lookup.assign(payment, picked(row, "received", "amount", "method", "note"))
    return payment
