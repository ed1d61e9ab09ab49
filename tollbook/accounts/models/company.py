from decimal import Decimal
from typing import Self

from django.core.validators import MinValueValidator, URLValidator
from django.db import models

from tollbook.accounts.validators import one_line
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record


class Logo(models.Model):
    """A picture for the letterhead. It is kept when replaced, for the bills that were issued with it."""

    picture = models.TextField()  # a data URL

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Logo {self.pk}"


class Company(Record):
    """The carrier that sends the bills. There is one."""

    name = models.CharField(max_length=200, validators=[one_line])
    ocn = models.CharField("OCN", max_length=4, blank=True, help_text="Operating company number.")
    address = models.TextField(blank=True)
    remit_to = models.TextField(blank=True, help_text="Where checks go, if not to the address above.")
    payment_instructions = models.TextField(
        blank=True, help_text="ACH and wire details, as printed on bills."
    )
    phone = models.CharField(max_length=40, blank=True)
    email = models.EmailField(blank=True, help_text="For billing questions and disputes.")
    second_person_above = MoneyField(
        null=True,
        blank=True,
        default=Decimal(1000),
        validators=[MinValueValidator(0)],
        help_text="Credits, write-offs and refunds above this amount need a second person. Blank for no limit.",
    )
    portal_on = models.BooleanField(
        "customer portal",
        default=False,
        db_default=False,
        help_text="Lets the customers that you invite sign in.",
    )
    portal_address = models.CharField(
        max_length=200,
        validators=[URLValidator(["http", "https"])],
        blank=True,
        db_default="",
        help_text="As customers reach this server, such as https://billing.example.com. Blank for the address in use.",
    )
    logo = models.ForeignKey(Logo, models.PROTECT, null=True, blank=True, editable=False, related_name="+")
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name_plural = "company"

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Company":
        """Unsaved and nameless until staff enter it."""
        return cls.objects.first() or cls()

    def check_rules(self, before: Self | None) -> None:
        if Company.objects.exclude(pk=self.pk).exists():
            raise Refused("These books already have their company. Change that one.")

    def check_delete(self) -> None:
        raise Refused("Bills need the company's name.")
