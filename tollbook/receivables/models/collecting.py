"""Letters, written notices, and the refusal or cut-off of service that a notice allows."""

from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from tollbook.accounts.models import Account
from tollbook.accounts.validators import one_line
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.receivables.models.base import AccountRecord, day_field, optional_day
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.terms import CUTOFF_GROUNDS

NON_PAYMENT = "non_payment"


class Letter(Record):
    """A letter as it was written. Its PDF is drawn from `facts` once, when it is first wanted."""

    class Kind(models.TextChoices):
        REMINDER = "reminder"
        NOTICE = "notice"
        STATEMENT = "statement"
        CUSTOMER_STATEMENT = "customer_statement", "Statement of all accounts"
        CORRECTED = "corrected", "Corrected statement"
        CREDIT = "credit", "Credit memo"
        RESOLUTION = "resolution", "Resolution of a dispute"
        CONFIRMATION = "confirmation", "Order confirmation"

    account = models.ForeignKey(Account, models.PROTECT, related_name="letters")
    kind = models.CharField(max_length=20, choices=Kind)
    date = models.DateField()
    title = models.CharField(max_length=300)
    summary = models.TextField()  # a covering sentence for the email
    facts: "models.JSONField[Any, Any]" = models.JSONField(encoder=DjangoJSONEncoder)
    path = models.CharField(max_length=200, blank=True)
    sent = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-date", "-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"{self.title} to {self.account}, {spelled(self.date)}"

    @property
    def file_name(self) -> str:
        return f"{self.kind}-{self.account.ban}-{self.date}.pdf"


class Notice(AccountRecord):
    """Written notice that service may be refused or cut off (NY §2.I.H, WV §2.V.B)."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices")
    ground = models.CharField(max_length=30, choices=CUTOFF_GROUNDS)
    mailed = day_field()
    certified_number = models.CharField(
        "certified mail number", max_length=40, blank=True, validators=[one_line]
    )
    runs_out = models.DateField(help_text="The customer has until the end of this day.")
    amount = MoneyField("past due", null=True, blank=True)
    details = models.TextField(blank=True)
    letter = models.OneToOneField(Letter, models.PROTECT, related_name="notice")
    withdrawn = optional_day()

    class Meta:
        ordering = ["-mailed", "-id"]
        default_permissions = ["add", "change", "view"]

    def __str__(self) -> str:
        return f"to {self.account}, {spelled(self.mailed)}"


class Cutoff(AccountRecord):
    """Staff's decision to refuse an account's orders, or to stop its service."""

    class Step(models.TextChoices):
        REFUSE_ORDERS = "refuse_orders", "New orders refused"
        SUSPEND = "suspend", "Service suspended"
        DISCONNECT = "disconnect", "Service disconnected"

    account = models.ForeignKey(Account, models.PROTECT, related_name="cutoffs")
    step = models.CharField(max_length=20, choices=Step)
    ground = models.CharField(max_length=30, choices=CUTOFF_GROUNDS)
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, blank=True, related_name="cutoffs")
    date = day_field()
    details = models.TextField(blank=True)
    restored = optional_day()
    restoration = models.TextField(blank=True, help_text="What was put right.")

    class Meta:
        verbose_name = "cut-off"
        ordering = ["-date", "-id"]
        default_permissions = ["add", "change", "view"]

    def __str__(self) -> str:
        return f"{self.get_step_display()} on {self.account} from {spelled(self.date)}"
