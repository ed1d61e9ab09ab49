"""Money that comes in together: one check for several accounts, and a day's checks."""

from decimal import Decimal
from typing import Self

from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Customer
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.core.money import ZERO, dollars
from tollbook.receivables.models.base import day_field, optional_day, positive, reference_field
from tollbook.tariffs.calendar import spelled


class Receipt(Record):
    """One payment from a customer, spread over its accounts. Its shares are payments, and the rest is unapplied."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="receipts")
    reference = reference_field(help_text="The check, trace or wire number.")
    received = day_field()
    amount = MoneyField(validators=positive)
    returned = optional_day(help_text="When the bank sent it back. All of it then counts as never received.")

    class Meta:
        ordering = ["-received", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["customer", "reference"], name="one_receipt_per_reference")
        ]

    def __str__(self) -> str:
        return f"{self.reference} from {self.customer}"

    def check_rules(self, before: Self | None) -> None:
        if self.returned and self.returned < self.received:
            raise Refused("A payment cannot be returned before it is received.")
        if self.pk and self.amount < self.applied:
            raise Refused(f"{dollars(self.applied)} of it is applied. Change its split first.")

    def warnings(self) -> list[str]:
        future = [f"{self} is dated {spelled(self.received)}, which has not come yet."]
        rest = [f"{dollars(self.unapplied)} of {self} is more than is owed, and waits as unapplied cash."]
        return future * (self.received > timezone.localdate()) + rest * bool(self.unapplied)

    @property
    def applied(self) -> Decimal:
        return sum((payment.amount for payment in self.payments.all()), ZERO)

    @property
    def unapplied(self) -> Decimal:
        return ZERO if self.returned else Decimal(self.amount - self.applied)


class CheckBatch(Record):
    """A day's checks, entered together against the total on the bank's slip."""

    received = day_field()
    control_total = MoneyField(validators=positive)
    entered_by = models.CharField(max_length=320)

    class Meta:
        verbose_name = "batch of checks"
        verbose_name_plural = "batches of checks"
        ordering = ["-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"{dollars(self.control_total)} on {spelled(self.received)}"
