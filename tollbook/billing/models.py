from typing import Any

from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record, Sealed
from tollbook.tariffs.calendar import spelled


class OldUsageDecision(Record):
    """What staff decided about one period's charges that was held as past the back-billing limit."""

    class Outcome(models.TextChoices):
        RELEASE = "release", "Bill it"
        WRITE_OFF = "write_off", "Write it off"

    account = models.ForeignKey(Account, models.PROTECT, related_name="old_usage_decisions")
    period_end = models.DateField()
    outcome = models.CharField(max_length=10, choices=Outcome)
    reason = models.TextField()
    # What staff had before them. Calls and increases that come later are held afresh.
    last_batch = models.PositiveBigIntegerField(editable=False)
    last_bill = models.DateField(editable=False)
    increase = MoneyField(editable=False)  # of usage
    charges: "models.JSONField[Any, Any]" = models.JSONField(default=dict, editable=False)  # of other items

    class Meta:
        ordering = ["id"]
        verbose_name = "decision on old charges"
        verbose_name_plural = "decisions on old charges"
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"{self.account}, period ending {spelled(self.period_end)}"

    def check_delete(self) -> None:
        raise Refused("This decision cannot be deleted, since bills depend on it.")


class Restatement(Sealed):
    """A fact behind one account's issued bills was changed. The next bill names it as the cause of its corrections."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="restatements")
    last_bill = models.DateField()  # the latest that was issued by then
    fact = models.TextField()  # what changed, in words for the customer
    scope: "models.JSONField[Any, Any]" = models.JSONField()  # which lines it can bear on
    when = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=320)
    reason = models.TextField(blank=True)
    needs_reason = models.BooleanField(default=False)  # it says that the past was wrong

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.fact
