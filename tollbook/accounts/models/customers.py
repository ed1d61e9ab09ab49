from collections.abc import Iterable
from datetime import date
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from tollbook.accounts.models.dated import DatedChange, changes_of, in_force
from tollbook.accounts.validators import (
    believable_date,
    carrier_code,
    one_line,
    split_addresses,
    validate_addresses,
)
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.tariffs.calendar import DAY, Cycle, spelled
from tollbook.tariffs.models import Tariff


class Customer(Record):
    """A carrier or end user. It has one or more accounts."""

    name = models.CharField(max_length=200, unique=True, validators=[one_line])
    acna = models.CharField("ACNA", max_length=10, blank=True, help_text="Access customer name abbreviation.")
    cic = models.CharField(
        "CIC", max_length=4, blank=True, validators=[carrier_code], help_text="Carrier identification code."
    )

    class Meta:
        ordering = ["name"]
        permissions = [("merge_customer", "Can merge two customers")]

    def __str__(self) -> str:
        return self.name


class FormerName(models.Model):
    """A name that a customer had, or that of one merged into it. Bills issued to that name are its bills."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="former_names")
    name = models.CharField(max_length=200)
    until = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-until"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class Contact(Record):
    """A customer's person or desk for one role."""

    class Role(models.TextChoices):
        NEGOTIATION = "negotiation", "Order negotiation"
        CONFIRMATION = "confirmation", "Order confirmation"
        DESIGN = "design", "Interactive design"
        INSTALLATION = "installation"
        BILLING = "billing"
        OTHER = "other"

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="contacts")
    role = models.CharField(max_length=20, choices=Role)
    name = models.CharField(max_length=200, validators=[one_line])
    phone = models.CharField(max_length=40, blank=True)
    email = models.EmailField(blank=True)

    class Meta:
        ordering = ["customer", "id"]

    def __str__(self) -> str:
        return self.name


class Account(Record):
    """What one customer is billed on under one tariff. `kind` is its kind before any `KindChange`."""

    class Kind(models.TextChoices):
        IXC = "ixc", "Long-distance carrier"
        CMRS = "cmrs", "Wireless carrier"
        END_USER = "end_user", "End user"

    class Delivery(models.TextChoices):
        EMAIL = "email"
        PAPER = "paper"

    ban = models.CharField(
        "BAN", max_length=40, unique=True, validators=[one_line], help_text="Billing account number."
    )
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts", limit_choices_to=~Q(state=""))
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.IXC)
    bill_day = models.PositiveSmallIntegerField(
        validators=[MinValueValidator(1), MaxValueValidator(31)],
        help_text="1 to 31. A shorter month uses its last day.",
    )
    opened = models.DateField(validators=believable_date)
    closed = models.DateField(
        null=True, blank=True, help_text="The last day of service. Its period gets the final bill."
    )
    acna = models.CharField("ACNA", max_length=10, blank=True, help_text="Only if it is not the customer's.")
    cic = models.CharField(
        "CIC",
        max_length=4,
        blank=True,
        validators=[carrier_code],
        help_text="Only if it is not the customer's.",
    )
    address = models.TextField("billing address", blank=True)
    email = models.CharField(
        max_length=500,
        blank=True,
        validators=[one_line, validate_addresses],
        help_text="Separate several with commas.",
    )
    delivery = models.CharField(
        max_length=10,
        choices=Delivery,
        default=Delivery.EMAIL,
        help_text="With no email address, bills go on paper.",
    )
    summary_pdf = models.BooleanField(
        "summary PDF",
        default=False,
        help_text="One row for each end office's usage. The lines are in the bill's CSV.",
    )
    requires_approval = models.BooleanField(default=False, help_text="Scheduled bills wait for staff.")

    class Meta:
        ordering = ["ban"]

    def __str__(self) -> str:
        return self.ban

    def check_rules(self, before: Self | None) -> None:
        if self.differs(before, "ban"):
            raise Refused("A BAN cannot be changed. Close this account and open another.")
        if not before and Account.objects.filter(ban__iexact=self.ban).exclude(ban=self.ban).exists():
            raise Refused("Another account has this BAN in another letter case.")
        if self.closed and self.closed < self.opened:
            raise Refused("An account cannot close before it opens.")

    def kind_on(self, day: date) -> str:
        change = in_force(changes_of(self, "kind_changes"), day)
        return str(change.kind if change else self.kind)

    def kind_change_days(self) -> list[date]:
        """The days from which a new kind holds, in order. Prefetch `kind_changes` for many accounts."""
        days = sorted(change.effective for change in changes_of(self, "kind_changes"))
        return [day for day in days if self.kind_on(day) != self.kind_on(day - DAY)]

    @property
    def cycle(self) -> Cycle:
        return Cycle(self.opened, self.bill_day)

    @property
    def final_bill_date(self) -> date | None:
        return self.cycle.bill_date_from(self.closed) if self.closed else None

    @property
    def carrier_acna(self) -> str:
        return self.acna or self.customer.acna

    @property
    def carrier_cic(self) -> str:
        return self.cic or self.customer.cic

    @property
    def recipients(self) -> list[str]:
        """Who gets bills by email. Nobody, for a paper account."""
        return split_addresses(self.email) if self.delivery == self.Delivery.EMAIL else []


class KindChange(DatedChange):
    """An account's kind from a day."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="kind_changes")
    kind = models.CharField(max_length=10, choices=Account.Kind)

    class Meta(DatedChange.Meta):
        verbose_name = "change of kind"
        verbose_name_plural = "changes of kind"
        constraints = [models.UniqueConstraint(fields=["account", "effective"], name="one_kind_a_day")]

    def __str__(self) -> str:
        return f"{self.account} as {self.get_kind_display().lower()} from {spelled(self.effective)}"

    def siblings(self) -> Iterable["KindChange"]:
        return KindChange.objects.filter(account=self.account_id)
