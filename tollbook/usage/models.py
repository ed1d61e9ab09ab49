from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.tariffs.models import Direction, Traffic


class FarEnd(models.TextChoices):
    INTRASTATE = "intrastate"
    INTERSTATE = "interstate"
    UNKNOWN = "unknown"


class CallFile(models.Model):
    """One file of call records that was taken in."""

    name = models.TextField()
    taken_in = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Batch(models.Model):
    """One account's calls that were accepted together. Its calls and totals never change, and ids rise with time."""

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="batches")
    account = models.ForeignKey(Account, models.PROTECT, related_name="batches")
    first_day = models.DateField()
    last_day = models.DateField()
    # Its totals are then deleted. Its calls stay, for the bills that used them.
    backed_out = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Batch {self.pk}"


class DailyTotal(models.Model):
    """All that a bill run reads of calls."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="totals")
    account = models.ForeignKey(Account, models.PROTECT, related_name="daily_totals", db_index=False)
    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="daily_totals")
    # Null for the trunk group's own, so that correcting the group corrects its calls.
    end_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    day = models.DateField()
    direction = models.CharField(max_length=12, choices=Direction)
    traffic = models.CharField(max_length=10, choices=Traffic)
    far_end = models.CharField(max_length=12, choices=FarEnd)
    calls = models.PositiveBigIntegerField()
    milliseconds = models.PositiveBigIntegerField()
    basic_queries = models.PositiveBigIntegerField(default=0)  # includes the two below, which come on top
    pots_queries = models.PositiveBigIntegerField(default=0)
    handling_queries = models.PositiveBigIntegerField(default=0)

    class Meta:
        default_permissions = ["view"]
        indexes = [models.Index(fields=["account", "day"])]

    def __str__(self) -> str:
        return f"{self.trunk_group} on {self.day}"
