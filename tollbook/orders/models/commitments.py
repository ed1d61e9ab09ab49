"""What binds a service beyond its monthly charge, and how that passes to another customer."""

from datetime import date
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date, one_line, percentage
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField, QuantityField
from tollbook.core.models import Record
from tollbook.orders.models.services import Service
from tollbook.orders.rules.monthly import Construction
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.queries import terms_on


class SpecialConstruction(Record):
    """Facilities built for one service, with the estimates behind its termination liability (WV §7.I)."""

    service = models.OneToOneField(Service, models.CASCADE, related_name="construction")
    description = models.CharField(max_length=200, validators=[one_line])
    cost = MoneyField(
        validators=[MinValueValidator(0)], help_text="Cost installed, with licences, removal and restoration."
    )
    salvage = MoneyField("net salvage", default=Decimal(0), validators=[MinValueValidator(0)])
    life_months = models.PositiveSmallIntegerField(
        "service life, months", validators=[MinValueValidator(1), MaxValueValidator(1200)]
    )
    discount_percent = QuantityField(
        default=Decimal(0),
        validators=percentage,
        help_text="Taken off the unexpired part, for return and contingencies.",
    )
    reuse = MoneyField(
        "value reused",
        default=Decimal(0),
        validators=[MinValueValidator(0)],
        help_text="What the company can use elsewhere.",
    )

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "special construction"

    def __str__(self) -> str:
        return f"{self.service}: {self.description}"

    def check_rules(self, before: Self | None) -> None:
        tariff = self.service.account.tariff
        if not terms_on(tariff, self.service.starts).termination_liability:
            raise Refused(
                f"{tariff} sets no termination liability. Where a contract does, turn that term on."
            )
        if self.salvage > self.cost:
            raise Refused("The salvage cannot be more than the cost.")

    def facts(self) -> Construction:
        return Construction(
            cost=self.cost,
            salvage=self.salvage,
            life_months=self.life_months,
            discount_percent=self.discount_percent,
            reuse=self.reuse,
        )


class Assignment(Record):
    """Notice that a service passes, unmoved and unbroken, to another customer. Acknowledging it carries it out."""

    service = models.OneToOneField(Service, models.PROTECT, related_name="assignment")
    assignee = models.ForeignKey(Account, models.PROTECT, related_name="assignments")
    new_name = models.CharField("assignee's name for the service", max_length=60, validators=[one_line])
    notified = models.DateField("notice received", validators=believable_date)
    effective = models.DateField("assignee's first day", validators=believable_date)
    with_trunk_group = models.BooleanField(
        default=False, help_text="Its trunk group, and so its calls, pass too."
    )
    acknowledged = models.DateField(null=True, blank=True, editable=False)
    successor = models.OneToOneField(
        Service, models.PROTECT, null=True, blank=True, editable=False, related_name="assigned_by"
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.service} to {self.assignee}"

    def check_rules(self, before: Self | None) -> None:
        service = self.service
        if before and before.acknowledged:
            raise Refused("An acknowledged assignment cannot be changed.")
        if self.assignee == service.account or self.assignee.tariff_id != service.account.tariff_id:
            raise Refused(f"The assignee must be another account under {service.account.tariff}.")
        if not service.starts < self.effective <= (service.last_day or date.max):
            raise Refused(f"The assignee's first day must come after {service}'s first, and by its last.")
        if not self.assignee.opened <= self.effective <= (self.assignee.closed or date.max):
            raise Refused(f"{self.assignee} is not open on {spelled(self.effective)}.")
        if self.acknowledged and not self.notified <= self.acknowledged <= self.effective:
            raise Refused(
                "The acknowledgment comes after the notice and no later than the assignee's first day."
            )
        if self.with_trunk_group and not (service.trunk_group and service.trunk_group.account_id):
            raise Refused(f"{service} has no trunk group of its own to pass on.")
        if not self.acknowledged and Service.objects.filter(name__iexact=self.new_name).exists():
            raise Refused(f"There is already a service {self.new_name}.")

    def check_delete(self) -> None:
        if self.acknowledged:
            raise Refused("An acknowledged assignment has been carried out.")
