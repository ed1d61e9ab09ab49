"""What a change would do to bills: plan them, make the change, plan them again, and roll it all back."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models
from django.db.models import Min, Q

from tollbook.accounts.models import Account, TrunkGroup
from tollbook.billing.operations import preview
from tollbook.billing.planning import next_bill_date
from tollbook.billing.restating import WATCHED
from tollbook.core.charges import LineKind
from tollbook.core.models import Record
from tollbook.core.money import ZERO
from tollbook.core.rehearsal import rehearsal
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line
from tollbook.tariffs.calendar import DAY


@dataclass(frozen=True)
class Shift:
    """One bill's new charges, without the change and with it."""

    date: date
    invoice: Invoice | None  # None for a bill not yet issued
    before: Decimal
    difference: Decimal

    @property
    def after(self) -> Decimal:
        return self.before + self.difference


@dataclass(frozen=True)
class Effect:
    account: Account
    issued: list[Shift]  # had the change been known in time
    coming: list[Shift]  # these carry the corrections to the others
    newly_held: list[str]
    released: list[str]

    def __bool__(self) -> bool:
        return bool(self.issued or self.coming or self.newly_held or self.released)

    @property
    def correction(self) -> Decimal:
        return sum((shift.difference for shift in self.issued), ZERO)

    @property
    def difference(self) -> Decimal:
        return sum((shift.difference for shift in self.coming), ZERO)


def accounts_reached(record: Record) -> "models.QuerySet[Account]":
    """Those whose bills could change, by the record as it is stored or as it would be."""
    reach = Q(pk=None)
    for version in filter(None, [record, record.stored()]):
        reach |= _reach(version)
    return Account.objects.filter(reach).select_related("tariff", "customer")


def compare(*, accounts: Iterable[Account], change: Callable[[], object]) -> list[Effect]:
    """The effect of `change()` on each account. Nothing is stored."""
    with rehearsal():
        before = {account: _coming_bills(account) for account in accounts}
        change()
        return [_effect(account, bills, _coming_bills(account)) for account, bills in before.items()]


def _reach(record: Record) -> Q:
    reach = WATCHED[type(record)].reach(record)
    if reach is None:
        return Q(pk=None)
    whose, scope = reach
    if whose or not (scope.end_offices or scope.trunk_groups):
        return whose or Q(pk__isnull=False)
    groups = Q(name__in=scope.trunk_groups) | Q(end_office__clli__in=scope.end_offices)
    billed = Line.objects.filter(scope.as_filter()).values("account")
    return Q(pk__in=billed) | Q(
        pk__in=TrunkGroup.objects.filter(groups).exclude(account=None).values("account")
    )


def _coming_bills(account: Account) -> list[Bill]:
    """Every bill not yet issued, up to that of the period now running."""
    account = Account.objects.select_related("tariff", "customer").get(pk=account.pk)  # with nothing cached
    running = account.cycle.bill_date_from(account.tariff.last_ended_day() + DAY)
    return preview(account, max(running, next_bill_date(account)))


def _effect(account: Account, before: list[Bill], after: list[Bill]) -> Effect:
    by_charge: dict[tuple[date | None, str], Decimal] = defaultdict(Decimal)
    totals: dict[date, list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for side, (sign, bills) in enumerate([(-1, before), (1, after)]):
        for bill in bills:
            # Late charges on bills that do not exist yet would suppose that nobody pays them.
            for line in (line for line in bill.lines if line.kind != LineKind.LATE_CHARGE):
                by_charge[line.usage_period, line.key] += sign * line.amount
                totals[bill.invoice.date][side] += line.amount
    held_before, held_after = _held(before), _held(after)
    return Effect(
        account=account,
        issued=_issued_shifts(account, by_charge),
        coming=[Shift(day, None, old, new - old) for day, (old, new) in sorted(totals.items()) if old != new],
        newly_held=sorted(held_after - held_before),
        released=sorted(held_before - held_after),
    )


def _issued_shifts(account: Account, by_charge: dict[tuple[date | None, str], Decimal]) -> list[Shift]:
    """Usage belongs to the bill that closed its period, and anything else to the first bill that had it."""
    others = account.lines.filter(usage_period=None).order_by().values_list("key")
    first_billed = dict(others.annotate(Min("invoice__date")))
    by_bill: dict[date | None, Decimal] = defaultdict(Decimal)
    for (period, key), difference in by_charge.items():
        by_bill[period or first_billed.get(key)] += difference
    changed = account.invoices.filter(date__in=[day for day, amount in by_bill.items() if day and amount])
    return [Shift(invoice.date, invoice, invoice.total, by_bill[invoice.date]) for invoice in changed]


def _held(bills: list[Bill]) -> set[str]:
    return {row["reason"] for row in bills[-1].invoice.held} if bills else set()
