from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.core.validators import MinValueValidator
from django.db import models, transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date, one_line
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.invoices.models import Reduction
from tollbook.receivables.corrections import Cut
from tollbook.tariffs.calendar import spelled

positive = [MinValueValidator(Decimal("0.01"))]
not_negative = [MinValueValidator(0)]


def day_field(name: str | None = None, **options: Any) -> "models.DateField[date, date]":
    return models.DateField(name, validators=believable_date, **options)


def optional_day(name: str | None = None, **options: Any) -> "models.DateField[date | None, date | None]":
    return models.DateField(name, null=True, blank=True, validators=believable_date, **options)


def reference_field(name: str | None = None, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(name, max_length=100, validators=[one_line], **options)


@transaction.atomic
def lock(account_id: int) -> None:
    """The released name of `lock_accounts`, which also works outside a transaction."""
    lock_accounts(account_id)


def cuts_of(mine: models.Q) -> Iterator[tuple[int, Cut]]:
    """The reductions that `mine` picks, each with its account id."""
    columns = ("account", "reduced__date", "invoice__date", "amount", "item", "kind")
    for account_id, reduced, billed, amount, item, kind in Reduction.objects.filter(mine).values_list(
        *columns
    ):
        yield account_id, Cut(reduced, billed, amount, item, late=kind == LineKind.LATE_CHARGE)


def principal_of(account: Account, bill_date: date) -> Decimal:
    """Of the bill with that date, ours or an earlier system's. Raises `Refused` if there is none.

    It is the bill's own: what it took off earlier bills is left out, and so is what later ones took off it.
    """
    if ours := account.invoices.filter(date=bill_date).values_list("total", "late_charges").first():
        cuts = [cut for _, cut in cuts_of(models.Q(account=account)) if not cut.late]
        moved = sum(cut.amount * ((cut.billed == bill_date) - (cut.bill_date == bill_date)) for cut in cuts)
        return Decimal(ours[0] - ours[1] + moved)
    if earlier := account.opening_balances.filter(date=bill_date).first():
        return Decimal(earlier.principal)
    raise Refused(f"{account} has no bill dated {spelled(bill_date)}.")


class AccountRecord(Record):
    """A record that bears on one account's money, and stays with that account."""

    account: Any
    account_id: int
    is_moving = False  # set by the operation that moves it

    class Meta:
        abstract = True

    def check_rules(self, before: Self | None) -> None:
        if self.differs(before, "account") and not self.is_moving:
            raise Refused("This cannot move to another account. Delete it and enter it there.")


class ReferencedRecord(AccountRecord):
    """One that a sheet identifies by its account and reference."""

    reference: Any

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.reference} on {self.account}"

    def validate_constraints(self, exclude: object = None) -> None:
        """Skipped: `check_rules` covers each constraint, with a better message."""

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        rows: Any = type(self)._default_manager
        twins = rows.filter(account=self.account, reference__iexact=self.reference)
        if twins.exclude(pk=self.pk).exists():
            raise Refused(f"{self.account} already has the {self._meta.verbose_name} “{self.reference}”.")
