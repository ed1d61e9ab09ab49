from datetime import date
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator
from django.db import models

from tollbook.accounts.models.customers import Account
from tollbook.accounts.validators import (
    one_line,
    percentage,
)
from tollbook.core.errors import Refused
from tollbook.core.fields import QuantityField
from tollbook.core.models import Record
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.mileage import Place
from tollbook.tariffs.models import Element, Rate, Routing, area_name, state_code


class Office(Record):
    """An end office, a tandem or a point of interconnection."""

    clli = models.CharField("CLLI", max_length=20, unique=True, validators=[one_line])
    state = models.CharField(max_length=2, validators=[state_code])
    v = models.PositiveIntegerField("V", validators=[MaxValueValidator(99_999)])
    h = models.PositiveIntegerField("H", validators=[MaxValueValidator(99_999)])
    area = models.CharField(
        max_length=40,
        blank=True,
        help_text="Picks the rates: verizon, frontier, qwest, centurytel, affil_pcl.",
    )

    class Meta:
        ordering = ["clli"]

    def __str__(self) -> str:
        return self.clli

    def clean(self) -> None:
        self.clli, self.state, self.area = self.clli.upper(), self.state.upper(), area_name(self.area)
        super().clean()

    def warnings(self) -> list[str]:
        rates = Rate.objects.filter(element__tariff__state=self.state)
        elements = Element.objects.filter(tariff__state=self.state)
        known = {*rates.values_list("area", flat=True), *elements.values_list("only_in_area", flat=True)} - {
            ""
        }
        if self.area and known and self.area not in known:
            return [
                f"No {self.state} price names the area “{self.area}”. The areas are: {', '.join(sorted(known))}."
            ]
        return []

    @property
    def place(self) -> Place:
        return Place(self.clli, self.v, self.h)


class TrunkGroup(Record):
    """A route for some dates. One that changes hands has a second row under the same name."""

    name = models.CharField(
        max_length=60, db_index=True, validators=[one_line], help_text="As the switch writes it."
    )
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="trunk_groups")
    shared = models.BooleanField(
        default=False, help_text="It has no account: each call finds one by its CIC."
    )
    service = models.CharField(max_length=12, choices=Routing)
    end_office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    tandem = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The place that miles are measured to.",
    )
    billing_percent = QuantityField(
        default=Decimal(100), validators=percentage, help_text="Our share of the transport facility."
    )
    terminations = models.PositiveSmallIntegerField(default=1, validators=[MaxValueValidator(99)])
    starts = models.DateField(null=True, blank=True)
    ends = models.DateField(null=True, blank=True, help_text="Its last day.")
    asr = models.CharField(
        "earlier ASR",
        max_length=60,
        blank=True,
        validators=[one_line],
        help_text="The order behind it, if that is not in Tollbook. With none, it is constructively ordered.",
    )

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def check_rules(self, before: Self | None) -> None:
        if self.shared == bool(self.account_id):
            raise Refused("A trunk group either has an account (BAN) or is shared.")
        if self.first_day > self.last_day:
            raise Refused("A trunk group cannot end before it starts.")
        for other in TrunkGroup.objects.filter(name__iexact=self.name).exclude(pk=self.pk):
            if self.first_day <= other.last_day and other.first_day <= self.last_day:
                until = f"until {spelled(other.ends)}" if other.ends else "with no end date"
                raise Refused(f"{other} is already in use {until}. End it before the next one starts.")

    def warnings(self) -> list[str]:
        if self.service != Routing.DIRECT and not self.tandem_id:
            return [f"{self} has no tandem, so its miles are unknown and charges by distance will be held."]
        return []

    @property
    def first_day(self) -> date:
        return self.starts or date.min

    @property
    def last_day(self) -> date:
        return self.ends or date.max
