from dataclasses import fields
from datetime import date, timedelta
from functools import cache
from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone

from tollbook.core.errors import Refused
from tollbook.core.fields import RateField
from tollbook.core.models import Record
from tollbook.core.money import price
from tollbook.tariffs import terms
from tollbook.tariffs.pricing import QUALIFIERS, Price, PriceList

INTERSTATE = "FCC"  # the code of the tariff that prices interstate and VoIP minutes

state_code = RegexValidator(r"^[A-Za-z]{2}\Z", "Give the state's two letters.")


class Direction(models.TextChoices):
    ORIGINATING = "originating"
    TERMINATING = "terminating"


class Traffic(models.TextChoices):
    TOLL_FREE = "8yy", "Toll-free (8YY)"
    OTHER = "non_8yy", "Not toll-free"


class Routing(models.TextChoices):
    DIRECT = "direct", "Direct to our end office"
    TANDEM = "tandem", "Through our tandem to our end office"
    TANDEM_ONLY = "tandem_only", "Through our tandem to another carrier"


class Unit(models.TextChoices):
    MINUTE = "minute", "minute"
    MINUTE_TERMINATION = "minute_termination", "minute and termination"
    MINUTE_MILE = "minute_mile", "minute and mile"
    QUERY = "query", "query"
    MONTH = "month", "month"
    EACH = "each", "occurrence"
    INSTALLED = "installed", "installation only"


PER_MINUTE = (Unit.MINUTE, Unit.MINUTE_TERMINATION, Unit.MINUTE_MILE)


def area_name(text: str) -> str:
    """“Affil PCL” is `affil_pcl`."""
    return "_".join(text.lower().replace("-", " ").split())


@cache
def time_zones() -> frozenset[str]:
    """Python reads every zone's file each time that it is asked."""
    return frozenset(available_timezones())


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(f"“{name}” is not a time zone. Write it as America/New_York.")


class Tariff(Record):
    """The rules and prices that apply in one state, or the interstate ones."""

    code = models.CharField(max_length=10, unique=True, validators=[RegexValidator(r"^\w+\Z")])
    name = models.CharField(max_length=200)
    cited_as = models.CharField(max_length=60, help_text="How a bill names it, such as NY PSC No. 1.")
    state = models.CharField(max_length=2, blank=True, validators=[state_code])
    time_zone = models.CharField(max_length=60, default="America/New_York", validators=[validate_time_zone])
    commission = models.TextField(blank=True, help_text="Where a customer takes an unsettled dispute.")
    hidden = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Leaves a tariff that you do not use out of lists and choices.",
    )

    offered = models.Q(hidden=False)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        self.code, self.state = self.code.upper(), self.state.upper()
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        if not self.state and self.code != INTERSTATE:
            raise Refused("A state tariff needs its state: it decides which calls are intrastate.")
        if self.differs(before, "code"):
            raise Refused("A tariff's code cannot be changed.")
        if self.hidden and self.code == INTERSTATE:
            raise Refused("Every state's bills need the interstate tariff, so it cannot be hidden.")

    def check_delete(self) -> None:
        if self.code == INTERSTATE:
            raise Refused("Every state's bills need the interstate tariff.")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    def last_ended_day(self) -> date:
        return self.today() - timedelta(days=1)


class Term(Record):
    """One of a tariff's numbers or switches, from a date."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="terms")
    name = models.CharField("term", max_length=60, choices=terms.term_choices)
    value = models.TextField(
        help_text="A number, yes or no, a word, or “none”. A list has one item on each line."
    )
    effective = models.DateField(null=True, blank=True, help_text="Blank for “from the start”.")
    citation = models.CharField(max_length=200, blank=True)

    offered = models.Q(tariff__hidden=False)

    class Meta:
        ordering = ["tariff", "id"]

    def __str__(self) -> str:
        return f"{self.tariff}: {self.get_name_display()}"

    def check_rules(self, before: Self | None) -> None:
        if self.name in terms.DEFINITIONS:
            self.value = terms.to_text(terms.from_text(self.name, self.value))
        if self.tariff.terms.filter(name=self.name, effective=self.effective).exclude(pk=self.pk).exists():
            raise Refused("This term already has a row with that date.")


class Element(Record):
    """One thing that a tariff charges for, such as local switching."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="elements")
    code = models.SlugField(max_length=40, db_index=False)
    name = models.CharField(max_length=100)
    unit = models.CharField("priced per", max_length=20, choices=Unit)
    on_direct = models.BooleanField("applies on direct routes", default=False)
    on_tandem = models.BooleanField("applies on tandem routes", default=False)
    on_tandem_only = models.BooleanField("applies on tandem-only routes", default=False)
    only_in_area = models.CharField(max_length=40, blank=True)
    not_in_area = models.CharField(max_length=40, blank=True)
    installation = models.CharField(
        max_length=40, blank=True, help_text="The code of its installation charge."
    )
    minimum_months = models.PositiveSmallIntegerField(default=1, help_text="For a monthly element.")

    offered = models.Q(tariff__hidden=False)

    class Meta:
        ordering = ["tariff", "id"]
        constraints = [models.UniqueConstraint(fields=["tariff", "code"], name="one_element_per_code")]

    def __str__(self) -> str:
        return f"{self.tariff} {self.code}"

    def clean(self) -> None:
        self.code = self.code.lower()
        self.only_in_area, self.not_in_area = area_name(self.only_in_area), area_name(self.not_in_area)
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        if self.differs(before, "tariff", "code"):
            raise Refused("An element's tariff and code cannot be changed. Add another element instead.")
        if self.installation and not self.tariff.elements.filter(code=self.installation).exists():
            raise Refused(f"{self.tariff} has no element “{self.installation}”.")

    def applies(self, *, routing: str, area: str) -> bool:
        in_area = self.only_in_area in ("", area) and not (area and area == self.not_in_area)
        return in_area and getattr(self, f"on_{routing}")


class Rate(Record):
    """An element's price from a date, for some or all traffic."""

    element = models.ForeignKey(Element, models.PROTECT, related_name="rates")
    rate = RateField(
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="Dollars a unit. Blank means “not known yet” and holds the charge; it is never zero.",
    )
    effective = models.DateField(
        null=True, blank=True, help_text="A price change is a new row with its own date."
    )
    ends = models.DateField(
        null=True, blank=True, help_text="The last day of a price that lapses, as in a contract."
    )
    ban = models.CharField("BAN", max_length=40, blank=True, help_text="Makes this a contract (ICB) price.")
    area = models.CharField(max_length=40, blank=True)
    state = models.CharField(max_length=2, blank=True, validators=[state_code])
    traffic = models.CharField(max_length=10, blank=True, choices=Traffic)
    direction = models.CharField(max_length=12, blank=True, choices=Direction)
    miles_over = models.PositiveIntegerField(null=True, blank=True)
    miles_to = models.PositiveIntegerField(null=True, blank=True)
    citation = models.CharField(max_length=200, blank=True)

    IDENTITY = ("element", "effective", *QUALIFIERS, "miles_over", "miles_to")
    offered = models.Q(element__tariff__hidden=False)

    class Meta:
        ordering = ["element", "id"]

    def __str__(self) -> str:
        figure = "unpriced" if self.rate is None else price(self.rate)
        return " ".join(filter(None, [str(self.element), self.as_price().scope, figure]))

    def clean(self) -> None:
        self.area, self.state = area_name(self.area), self.state.upper()
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        if self.miles_over is not None and self.miles_to is not None and self.miles_over >= self.miles_to:
            raise Refused("A mileage band must end above where it starts.")
        if self.effective and self.ends and self.ends < self.effective:
            raise Refused("A price cannot end before it takes effect.")
        usage_only = self.direction or self.traffic or self.as_price().banded
        if usage_only and self.element.unit not in (*PER_MINUTE, Unit.QUERY):
            raise Refused(f"{self.element.name} is not usage, so it takes no direction, traffic or miles.")
        twins = Rate.objects.filter(**{name: getattr(self, name) for name in self.IDENTITY})
        if twins.exclude(pk=self.pk).exists():
            raise Refused("There is already a row for this element, date and scope.")

    def warnings(self) -> list[str]:
        siblings = PriceList(rate.as_price() for rate in self.element.rates.all())
        scopes = sorted({other.scope for other in siblings.outranking(self.as_price())})
        if not scopes:
            return []
        return [
            f"This {self.element.code} row is too general to win: more specific rows beat it, whatever their "
            f"dates ({'; '.join(scopes)}). To replace one, name the same area, traffic and direction."
        ]

    def as_price(self) -> Price:
        values = {field.name: getattr(self, field.name) for field in fields(Price)}
        values.update(
            element=self.element.code, citation=self.citation or uncited(self.ban, self.element.tariff)
        )
        return Price(**values)


def uncited(ban: str, tariff: Tariff) -> str:
    """What a bill cites for a price that has no citation of its own."""
    return f"Contract for {ban}" if ban else tariff.cited_as


class Shipped(models.Model):
    """A row of the shipped tariff data that was installed once, and so is now staff's to change or delete."""

    key = models.CharField(max_length=250, unique=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key
