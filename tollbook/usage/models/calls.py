from typing import Any

from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Account, Office, TrunkGroup
from tollbook.core.models import Record
from tollbook.tariffs.models import Direction, Traffic
from tollbook.usage.causes import Cause, describe
from tollbook.usage.counts import Counts
from tollbook.usage.models.reference import ColumnMapping


class FarEnd(models.TextChoices):
    INTRASTATE = "intrastate"
    INTERSTATE = "interstate"
    UNKNOWN = "unknown"


class CallFile(models.Model):
    """One file of call records that was taken in."""

    name = models.TextField()
    taken_in = models.DateTimeField(default=timezone.now)
    taken_in_by = models.CharField(max_length=320, blank=True)
    # How it was read, so that its suspended records can be read again.
    options: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    shape: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    mapping = models.ForeignKey(ColumnMapping, models.PROTECT, null=True, blank=True, related_name="files")
    notes = models.TextField(blank=True)
    first_records: "models.JSONField[Any, Any]" = models.JSONField(
        default=list
    )  # of a carrier format, decoded
    # False for the first release's files, whose calls have one duration and are classed by one end.
    has_both_durations = models.BooleanField(default=True)

    # Records, as they now stand: recycling and other files' back-outs move them between these.
    read = models.PositiveBigIntegerField(default=0)
    accepted = models.PositiveBigIntegerField(default=0)
    duplicate = models.PositiveBigIntegerField(default=0)
    suspended = models.PositiveBigIntegerField(default=0)
    written_off = models.PositiveBigIntegerField(default=0)
    skipped = models.PositiveBigIntegerField(default=0)
    differing = models.PositiveBigIntegerField("duplicates that differ", default=0)

    backed_out = models.DateTimeField(null=True, blank=True)
    back_out_reason = models.TextField("why it was backed out", blank=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add", "view"]
        permissions = [("back_out_callfile", "Can back out a call file")]

    def __str__(self) -> str:
        return self.name

    @property
    def counts(self) -> Counts:
        return Counts(self.accepted, self.duplicate, self.suspended + self.written_off, self.skipped)


class Pack(models.Model):
    """A zip file in storage that holds a day's small Parquet files, each unchanged and under its own path."""

    path = models.CharField(max_length=200, unique=True)
    size = models.PositiveBigIntegerField()
    made = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path


class Part(models.Model):
    """One Parquet file in storage. Parquet that has no such row is ignored, and swept away."""

    class Kind(models.TextChoices):
        CALLS = "calls"
        DUPLICATES = "duplicates"
        SUSPENDED = "suspended"
        REPLACED = "replaced"  # calls as earlier bills had them

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="parts")
    kind = models.CharField(max_length=10, choices=Kind)
    run = models.CharField(max_length=32)  # shared by all that was stored together
    path = models.CharField(max_length=200, unique=True)
    size = models.PositiveBigIntegerField()
    calls = models.PositiveBigIntegerField(default=0)
    first_start = models.DateTimeField(null=True)
    last_start = models.DateTimeField(null=True, db_index=True)
    pack = models.ForeignKey(
        Pack, models.PROTECT, null=True, related_name="parts"
    )  # then `path` is within it

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path


class Batch(models.Model):
    """One account's calls that were accepted together. Its calls never change, and ids rise with time."""

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="batches")
    account = models.ForeignKey(Account, models.PROTECT, related_name="batches")
    first_day = models.DateField()
    last_day = models.DateField()
    # Its totals are then deleted. Its calls stay, for the bills that used them.
    backed_out = models.BooleanField(default=False)
    # The id of the batch that first had these calls, if they were taken in again or restated.
    origin = models.PositiveBigIntegerField(null=True)
    restated = models.TextField(blank=True)  # what changed about them, in words for the customer
    parts = models.ManyToManyField(Part, related_name="batches")
    made = models.DateTimeField(default=timezone.now)
    # Batches with the same number share their totals, which must then be read together. See pipeline/pools.py.
    pool = models.PositiveBigIntegerField(null=True, db_index=True)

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


class Suspense(models.Model):
    """One file's suspended records that have the same cause. Their text and lines are in Parquet."""

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="suspense")
    cause = models.CharField(max_length=30, choices=Cause)
    subject = models.CharField(max_length=100, blank=True)  # such as the unknown trunk group's name
    records = models.PositiveBigIntegerField()
    milliseconds = models.PositiveBigIntegerField()  # of those whose length can be read
    first_line = models.PositiveBigIntegerField()
    run = models.CharField(max_length=32)
    number = models.PositiveIntegerField()  # within the run's Parquet
    written_off = models.DateTimeField(null=True, blank=True)
    written_off_by = models.CharField(max_length=320, blank=True)
    reason = models.TextField(blank=True)

    class Meta:
        verbose_name = "group of suspended records"
        verbose_name_plural = "suspended records"
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [
            ("recycle_suspense", "Can recycle suspended records"),
            ("write_off_suspense", "Can write off suspended records"),
        ]

    def __str__(self) -> str:
        return describe(self.cause, self.subject)


class Tally(models.Model):
    """A day's calls from one file that were not accepted. With the daily totals, they make up all that was read."""

    class Outcome(models.TextChoices):
        DUPLICATE = "duplicate"
        SUSPENDED = "suspended"
        SKIPPED = "skipped"

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="tallies")
    outcome = models.CharField(max_length=10, choices=Outcome)
    suspense = models.ForeignKey(Suspense, models.CASCADE, null=True, related_name="tallies")
    day = models.DateField(db_index=True)  # the day the file was taken in, for records with no date
    calls = models.PositiveBigIntegerField()
    milliseconds = models.PositiveBigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.outcome} on {self.day}"


class Difference(models.Model):
    """A duplicate that does not agree with the record that was kept."""

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="differences")
    line = models.PositiveBigIntegerField()
    kept_file = models.ForeignKey(CallFile, models.PROTECT, related_name="+")
    kept_line = models.PositiveBigIntegerField()
    description = models.TextField("difference")
    reviewed = models.BooleanField(default=False)

    class Meta:
        verbose_name = "differing duplicate"
        ordering = ["-file_id", "line"]
        default_permissions = ["view"]
        permissions = [("review_difference", "Can mark differing duplicates as reviewed")]

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class UnknownTrunk(Record):
    """A trunk on the unbilled side of transit calls. It is flagged until it is a trunk group or the company's own."""

    name = models.CharField(max_length=60, unique=True, help_text="As the switch writes it.")
    own = models.BooleanField(
        "the company's own", default=False, help_text="No carrier is billed for its calls."
    )
    files = models.ManyToManyField(CallFile, related_name="unknown_trunks", editable=False)

    class Meta:
        ordering = ["own", "name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.name = self.name.strip().lower()
        super().clean()

    def is_named_by(self, group: str) -> bool:
        group = group.strip().lower()
        return group == self.name or (group.isdigit() and group.lstrip("0") == self.name.lstrip("0"))

    @classmethod
    def waiting(cls) -> list["UnknownTrunk"]:
        seen = list(cls.objects.filter(own=False, files__isnull=False).distinct())
        groups = list(TrunkGroup.objects.values_list("name", flat=True)) if seen else []
        return [trunk for trunk in seen if not any(map(trunk.is_named_by, groups))]
