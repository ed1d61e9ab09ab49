import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator
from django.db import models

from tollbook.accounts.models.customers import Account
from tollbook.accounts.models.dated import DatedChange, changes_of, in_force
from tollbook.accounts.validators import (
    PREFIXES_HELP,
    one_line,
    percentage,
    prefix_list,
)
from tollbook.core.errors import Refused
from tollbook.core.fields import QuantityField
from tollbook.core.models import Record
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.mileage import Place
from tollbook.tariffs.models import Element, Rate, Routing, area_name, state_code


@dataclass(frozen=True)
class OfficeSite:
    """An office as it stood on some day."""

    clli: str
    state: str
    area: str
    v: int
    h: int

    @property
    def place(self) -> Place:
        return Place(self.clli, self.v, self.h)


class Office(Record):
    """An end office, a tandem or a point of interconnection, with its area and V&H before any `OfficeChange`."""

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
        return self.warnings_of([self])[0]

    @staticmethod
    def warnings_of(offices: list["Office"]) -> list[list[str]]:
        areas = {place: _area_warnings(*place) for place in {(each.state, each.area) for each in offices}}
        return [areas[each.state, each.area] + each._clli_warnings() for each in offices]

    def _clli_warnings(self) -> list[str]:
        doubts = []
        if not re.fullmatch(r"[A-Z][A-Z0-9 -]{3}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", self.clli):
            doubts.append(
                f"{self} is not shaped like a CLLI code, which has 8 or 11 characters, as in ALBYNYXADS0."
            )
        elif self.clli[4:6] != self.state:
            doubts.append(f"{self} names the state {self.clli[4:6]}, but the office is in {self.state}.")
        return doubts

    def site_on(self, day: date) -> OfficeSite:
        held = in_force(changes_of(self, "changes"), day) or self
        return OfficeSite(self.clli, self.state, held.area, held.v, held.h)

    def change_days(self) -> list[date]:
        """The days from which a new area or V&H holds, in order. Prefetch `changes` for many offices."""
        days = sorted(change.effective for change in changes_of(self, "changes"))
        return [day for day in days if self.site_on(day) != self.site_on(day - DAY)]

    @property
    def place(self) -> Place:
        return Place(self.clli, self.v, self.h)


class OfficeChange(DatedChange):
    """An office's area and V&H from a day."""

    office = models.ForeignKey(Office, models.CASCADE, related_name="changes")
    v = models.PositiveIntegerField("V", validators=[MaxValueValidator(99_999)])
    h = models.PositiveIntegerField("H", validators=[MaxValueValidator(99_999)])
    area = models.CharField(max_length=40, blank=True)

    class Meta(DatedChange.Meta):
        verbose_name = "change of area or V&H"
        verbose_name_plural = "changes of area or V&H"
        constraints = [models.UniqueConstraint(fields=["office", "effective"], name="one_site_a_day")]

    def __str__(self) -> str:
        return f"{self.office} from {spelled(self.effective)}"

    def clean(self) -> None:
        self.area = area_name(self.area)
        super().clean()

    def siblings(self) -> Iterable["OfficeChange"]:
        return OfficeChange.objects.filter(office=self.office_id)

    def warnings(self) -> list[str]:
        return _area_warnings(self.office.state, self.area) + super().warnings()


def _area_warnings(state: str, area: str) -> list[str]:
    if not area:
        return []
    priced = Rate.objects.filter(element__tariff__state=state).values_list("area", flat=True)
    offered = Element.objects.filter(tariff__state=state).values_list("only_in_area", flat=True)
    known = {*priced, *offered} - {""}
    if known and area not in known:
        return [f"No {state} price names the area “{area}”. The areas are: {', '.join(sorted(known))}."]
    return []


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
    prefixes = models.CharField(
        max_length=200,
        blank=True,
        default="",
        db_default="",
        validators=[prefix_list],
        help_text=PREFIXES_HELP,
    )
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
