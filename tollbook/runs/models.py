from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.accounts.validators import PREFIXES_HELP, prefix_list
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import Letter
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Direction, validate_time_zone
from tollbook.usage.options import DAY_FIRST, MONTH_FIRST, Options


class OutcomeQuerySet(models.QuerySet["Outcome"]):
    def unsettled(self) -> "OutcomeQuerySet":
        return self.exclude(state__in=[Outcome.State.ISSUED, Outcome.State.NOT_NEEDED])

    def with_behind(self) -> Any:
        """`behind`: an earlier bill of the account waits for staff."""
        earlier = Outcome.objects.filter(
            account=OuterRef("account"),
            date__lt=OuterRef("date"),
            state__in=[Outcome.State.REVIEW, Outcome.State.PARKED],
        )
        return self.annotate(behind=Exists(earlier))

    def workable(self) -> "OutcomeQuerySet":
        """Those that nothing holds up, in the order in which bills are numbered."""
        waiting = Q(state=Outcome.State.WAITING)
        parked = Q(state=Outcome.State.PARKED, next_try__lte=timezone.now())
        return (
            self.filter(waiting | parked).with_behind().filter(behind=False).order_by("date", "account__ban")
        )


class Outcome(models.Model):
    """What has become of one account's bill date. Every run that asks for that bill shares it."""

    class State(models.TextChoices):
        WAITING = "waiting"
        REVIEW = "review", "Waits for approval"
        PARKED = "parked"
        ISSUED = "issued"
        NOT_NEEDED = "not_needed", "Nothing to bill"

    account = models.ForeignKey(Account, models.CASCADE, related_name="outcomes", db_index=False)
    date = models.DateField("bill date")
    state = models.CharField(max_length=12, choices=State, default=State.WAITING, db_index=True)
    reviewed = models.BooleanField(default=True)  # false once `tollbook bill` has asked for it
    requested_by = models.CharField(max_length=320)
    requested = models.DateTimeField(default=timezone.now)
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="outcome")
    total = MoneyField("new charges", null=True)
    cause = models.TextField(blank=True)  # why it waits for approval or is parked, a sentence a line
    tries = models.PositiveIntegerField(default=0)
    next_try = models.DateTimeField(null=True)

    objects = OutcomeQuerySet.as_manager()

    class Meta:
        ordering = ["date", "account__ban"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["account", "date"], name="one_outcome_per_bill_date")]

    def __str__(self) -> str:
        return f"{self.account} for {spelled(self.date)}"


class Draft(Outcome):
    """A scheduled bill that waits for approval."""

    class Meta:
        proxy = True
        verbose_name = "bill to approve"
        verbose_name_plural = "bills to approve"
        default_permissions = ["view"]
        permissions = [("approve_draft", "Can approve a bill")]


class ParkedAccount(Outcome):
    """An account whose bill could not be worked out."""

    class Meta:
        proxy = True
        default_permissions = ["view"]


class Run(models.Model):
    """The bills that were asked for together."""

    started = models.DateTimeField(default=timezone.now)
    started_by = models.CharField(max_length=320)
    through = models.DateField("bill dates through")
    outcomes = models.ManyToManyField(Outcome, related_name="runs")

    class Meta:
        verbose_name = "bill run"
        ordering = ["-id"]
        default_permissions = ["add", "view"]
        permissions = [("retry", "Can try a failed job or a parked account again")]

    def __str__(self) -> str:
        return f"Run {self.pk}"


class PaperBatch(models.Model):
    """All that waited to be mailed, as one PDF."""

    made = models.DateTimeField(default=timezone.now)
    made_by = models.CharField(max_length=320)
    path = models.CharField(max_length=200, blank=True)  # blank until the PDF is put together
    posted = models.DateField("mailed", null=True)

    class Meta:
        verbose_name_plural = "paper batches"
        ordering = ["-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"Batch {self.pk}"


class Delivery(models.Model):
    """One thing to get to its reader. It is kept apart from the bill, which never changes."""

    class Kind(models.TextChoices):
        BILL = "bill"
        REMINDER = "reminder"
        LETTER = "letter"
        ALERT = "alert", "Alert to staff"

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FILED = "filed", "Not sent: no mail server"
        PAPER = "paper", "To be mailed"
        NOT_NEEDED = "not_needed", "Not mailed: empty"
        FAILED = "failed", "Refused"
        UNCONFIRMED = "unconfirmed", "May not have arrived"

    kind = models.CharField(max_length=10, choices=Kind)
    account = models.ForeignKey(Account, models.CASCADE, related_name="deliveries")
    invoice = models.OneToOneField(
        Invoice, models.PROTECT, null=True, related_name="delivery", verbose_name="bill"
    )
    letter = models.OneToOneField(Letter, models.PROTECT, null=True, related_name="delivery")
    subject = models.TextField()
    text = models.TextField(blank=True)  # of an alert; the others are written when they are sent
    state = models.CharField(max_length=12, choices=State, default=State.WAITING, db_index=True)
    created = models.DateTimeField(default=timezone.now)
    resends = models.PositiveIntegerField(default=0)
    resend_to = models.CharField(max_length=500, blank=True)  # in place of the account's addresses
    # For each address that needs no more tries: the state that it ended in, and why.
    settled: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    problem = models.TextField(blank=True)
    tries = models.PositiveIntegerField(default=0)
    next_try = models.DateTimeField(default=timezone.now)
    batch = models.ForeignKey(PaperBatch, models.PROTECT, null=True, related_name="deliveries")
    sent = models.DateField("first sent", null=True)
    days_late = models.PositiveIntegerField(default=0)  # zero again once staff have dealt with it

    class Meta:
        verbose_name_plural = "deliveries"
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("send_delivery", "Can resend, and record what was sent by hand")]

    def __str__(self) -> str:
        return self.subject


class DeliveryEvent(models.Model):
    """A line of a delivery's log."""

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="events")
    when = models.DateTimeField(default=timezone.now)
    text = models.TextField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.text


class Feed(Record):
    """A folder inside the drop folder, and what its call files lack."""

    BANK = "bank"
    DONE = "done"

    folder = models.CharField(
        max_length=60,
        unique=True,
        validators=[RegexValidator(r"^[A-Za-z0-9][\w-]*\Z", "Use letters, digits, hyphens and underscores.")],
        help_text="Its name inside the drop folder.",
    )
    format = models.CharField(max_length=100, blank=True, help_text="Blank to recognize it from each file.")
    switch = models.CharField(max_length=60, blank=True)
    time_zone = models.CharField(
        max_length=60,
        blank=True,
        validators=[validate_time_zone],
        help_text="Of times with no offset, such as UTC. Blank for the tariff's.",
    )
    trunk_group = models.CharField(max_length=60, blank=True, help_text="For files that name none.")
    direction = models.CharField(
        max_length=12, blank=True, choices=Direction, help_text="For files that give none."
    )
    dates = models.CharField(
        max_length=12,
        blank=True,
        choices=[(MONTH_FIRST, "Month first"), (DAY_FIRST, "Day first")],
        help_text="How to read 03/04/2026, where a file leaves it open.",
    )
    prefixes = models.CharField(
        max_length=200,
        blank=True,
        default="",
        db_default="",
        validators=[prefix_list],
        help_text=PREFIXES_HELP,
    )

    class Meta:
        ordering = ["folder"]

    def __str__(self) -> str:
        return self.folder

    def check_rules(self, before: "Feed | None") -> None:
        if self.folder.lower() in (self.BANK, self.DONE):
            raise Refused(f"The folder “{self.folder}” has a use of its own. Choose another name.")

    @property
    def options(self) -> Options:
        return Options(
            format=self.format,
            switch=self.switch,
            timezone=self.time_zone,
            trunk_group=self.trunk_group,
            direction=self.direction,
            dates=self.dates,
            prefixes=self.prefixes,
        ).checked()


class Heartbeat(models.Model):
    """One row: when the schedule last looked for work, and the last day for which it queued the chores."""

    seen = models.DateTimeField()
    chores_day = models.DateField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.seen)
