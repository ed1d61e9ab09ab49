from django.db import models

from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.tariffs.calendar import spelled


class OldUsageDecision(Record):
    """What staff decided about one period's usage that was held as past the back-billing limit."""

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
    increase = MoneyField(editable=False)

    class Meta:
        ordering = ["id"]
        verbose_name = "decision on old usage"
        verbose_name_plural = "decisions on old usage"
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"{self.account}, period ending {spelled(self.period_end)}"

    def check_delete(self) -> None:
        raise Refused("Bills rest on this decision.")
