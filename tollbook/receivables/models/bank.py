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
    # The sums of its detail as read. Blank for a file that was taken in before they were kept.
    credits = MoneyField(null=True, blank=True)
    returns = MoneyField(null=True, blank=True)
    passed_over = models.JSONField(default=list, blank=True)  # the lines that became no item, and why

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return self.name


class BankReport(models.Model):
    """A BAI2 file's last word on one bank account and day, which holds for files that come after it too."""

    file = models.ForeignKey(BankFile, models.PROTECT, related_name="reports")
    bank_account = models.TextField()
    day = models.DateField(db_index=True)
    made = models.CharField(max_length=40)
    replaces = models.BooleanField()  # a correction or deletion; otherwise the day's final report

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{spelled(self.day)} in {self.file}"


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
    code = models.CharField(max_length=3, blank=True, default="")
    bank_account = models.TextField(blank=True, default="")
    stated_day = models.DateField(null=True, blank=True, db_index=True)  # the as-of or effective date
    made = models.CharField(max_length=40, blank=True, default="")  # of the latest report that lists it
    interim = models.BooleanField(default=False)  # no final report has listed it yet
    may_repeat = models.BooleanField(default=False)  # so it is not cash until staff apply it
    needs_staff = models.BooleanField(default=False)  # no later file can settle it
    took_back = models.CharField(max_length=40, blank=True, default="")  # such as "payment:7"
    withdrawn_by = models.ForeignKey(BankFile, models.PROTECT, null=True, blank=True, related_name="withdrew")
    # Set on a return that is no line of its file: it asks staff whether that credit still stands.
    questions = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="questioned_by")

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
