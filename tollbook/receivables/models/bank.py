from datetime import date
from decimal import Decimal

from django.db import models
from django.utils import timezone

from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.core.money import dollars
from tollbook.receivables.models.base import optional_day
from tollbook.tariffs.calendar import spelled


class BankFile(Record):
    """One BAI2 or NACHA file that was taken in."""

    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64, unique=True)
    format = models.CharField(max_length=10)
    taken = models.DateTimeField("taken in", default=timezone.now)
    taken_by = models.CharField(max_length=320)

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return self.name


class BankItem(Record):
    """A credit in a bank's file, or the return of one."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for staff"
        APPLIED = "applied"
        SET_ASIDE = "set_aside", "Set aside"

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="items")
    line = models.PositiveIntegerField()
    identity = models.CharField(max_length=64, unique=True)  # the same in every file that reports it
    is_return = models.BooleanField("is a return", default=False)
    received = models.DateField()
    cleared = optional_day()
    amount = MoneyField()
    method = models.CharField(max_length=10, blank=True)
    reference = models.TextField(blank=True)
    payer = models.TextField(blank=True)
    remittance = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    remark = models.TextField(blank=True)  # why it waits, or why it was set aside
    returned = optional_day()

    class Meta:
        verbose_name = "bank credit"
        ordering = ["-received", "-id"]
        default_permissions = ["change", "view"]

    def __str__(self) -> str:
        return f"{'Return of ' if self.is_return else ''}{dollars(self.amount)} on {spelled(self.received)}"

    @property
    def counts_from(self) -> date:
        return self.cleared or self.received

    def unapplied(self) -> Decimal:
        return Decimal(self.amount - sum(payment.amount for payment in self.payments.all()))
