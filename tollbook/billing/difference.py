"""A bill is what is owed less what was already billed."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q, Sum

from tollbook.accounts.models import Account
from tollbook.billing.rating.lines import UsageCharge
from tollbook.core.charges import Activity, Charge, LineKind
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import ActivityLine, Line

_COPIED = [field.name for field in fields(Charge) if field.name not in ("steps", "facts")]
_NOTHING: dict[str, dict[str, object]] = {LineKind.TAX: {"taxed": {}}, LineKind.LATE_CHARGE: {"months": {}}}


def lines_for(
    account: Account, owed: Iterable[Charge], *, usage_period: date | None = None, late: bool = False
) -> list[Line]:
    """The lines that bring earlier bills up to `owed`: for one period's usage, late charges, or all else."""
    is_late = Q(kind=LineKind.LATE_CHARGE)
    earlier = (
        account.lines.filter(is_late if late else ~is_late, usage_period=usage_period)
        .order_by()
        .values_list("key")
    )
    billed = {key: rest for key, *rest in earlier.annotate(Sum("amount"), Sum("quantity"), Max("id"))}
    charges: dict[str, Charge] = {}
    for charge in owed:
        if charges.setdefault(charge.key, charge) is not charge:
            raise ValueError(f"Two charges have the key {charge.key}")
    gone = [
        last
        for key, (amount, quantity, last) in billed.items()
        if key not in charges and (amount or quantity)
    ]
    withdrawn = [
        _withdrawn(line) for _, line in sorted(Line.objects.prefetch_related("invoice").in_bulk(gone).items())
    ]
    lines = []
    for charge in (*withdrawn, *charges.values()):
        amount, quantity, _ = billed.get(charge.key, (None, None, None))
        line = _line(charge, amount, quantity)
        if line.amount or line.quantity:
            line.account, line.usage_period = account, usage_period
            lines.append(line)
    return lines


def activity_for(account: Account, standing: Iterable[Activity], bill_date: date) -> Iterator[ActivityLine]:
    earlier = ActivityLine.objects.filter(invoice__account=account).order_by().values_list("kind", "key")
    shown = {(kind, key): rest for kind, key, *rest in earlier.annotate(Sum("amount"), Max("id"))}
    for item in standing:
        before, _ = shown.pop((item.kind, item.key), (ZERO, None))
        if item.amount != before:
            text = f"{item.description} (shown earlier as {dollars(before)})" if before else item.description
            yield ActivityLine(
                key=item.key, kind=item.kind, date=item.date, description=text, amount=item.amount - before
            )
    gone = {last: amount for amount, last in shown.values() if amount}
    for last, row in sorted(ActivityLine.objects.in_bulk(gone).items()):
        text = f"Reversed: {row.description}"
        yield ActivityLine(key=row.key, kind=row.kind, date=bill_date, description=text, amount=-gone[last])


def _line(charge: Charge, billed_amount: Decimal | None, billed_quantity: Decimal | None) -> Line:
    line = Line(**{name: getattr(charge, name) for name in _COPIED})
    if isinstance(charge, UsageCharge):
        line.working = charge.working
    else:
        line.steps, line.facts = list(charge.steps), charge.facts
    line.amount = charge.amount - (billed_amount or ZERO)
    line.billed_amount = billed_amount
    if charge.quantity is not None:
        line.quantity = charge.quantity - (billed_quantity or 0)
        line.billed_quantity = billed_quantity
    return line


def as_billed(account: Account, keys: Collection[str]) -> list[Charge]:
    """Those charges as the latest bill that had them left them."""
    lines = account.lines.filter(usage_period=None).order_by("id") if keys else []
    latest = {line.key: line for line in lines if line.key in keys}
    return [
        replace(
            _charge(line),
            amount=line.owed_amount,
            quantity=line.owed_quantity,
            steps=line.steps,
            facts=line.facts,
        )
        for line in latest.values()
    ]


def _charge(line: Line) -> Charge:
    return Charge(**{name: getattr(line, name) for name in _COPIED})


def _withdrawn(line: Line) -> Charge:
    """The same charge, now that nothing is owed for it."""
    kept = {name: value for name, value in line.outline.items() if name not in ("calls", "sources", "causes")}
    return replace(
        _charge(line),
        amount=ZERO,
        quantity=None if line.quantity is None else Decimal(0),
        arithmetic="no longer owed",
        steps=("Nothing is owed on this line any longer.",),
        facts=kept | _NOTHING.get(line.kind, {"unit_months": "0"} if "unit_months" in kept else {}),
    )
