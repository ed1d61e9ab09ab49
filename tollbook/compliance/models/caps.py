from typing import Self

from django.core.validators import MinValueValidator
from django.db import models

from tollbook.core.errors import Refused
from tollbook.core.fields import RateField
from tollbook.core.models import Record
from tollbook.core.money import price
from tollbook.tariffs.models import PER_MINUTE, Element, Unit


class FederalCap(Record):
    """The most that an originating toll-free call may be charged. Tollbook warns, and bills what the tariff says."""

    class Kind(models.TextChoices):
        QUERY = "query", "Database queries"
        END_OFFICE = "end_office", "Originating end office"
        TANDEM = "tandem", "Tandem switching and transport"

    kind = models.CharField("cap on", max_length=20, choices=Kind)
    rate = RateField(validators=[MinValueValidator(0)], help_text="Dollars a query, or a minute.")
    effective = models.DateField(help_text="A change is a new row with its own date.")
    elements = models.TextField(
        help_text="The codes of the elements that it caps, one on each line. "
        "A composite listed under two caps may reach their sum."
    )
    citation = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["kind", "effective"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "effective"], name="one_cap_per_kind_and_date")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {price(self.rate)}"

    @property
    def codes(self) -> list[str]:
        return self.elements.lower().replace(",", " ").split()

    def check_rules(self, before: Self | None) -> None:
        unit, units = ("query", [Unit.QUERY]) if self.kind == self.Kind.QUERY else ("minute", PER_MINUTE)
        known = set(Element.objects.filter(unit__in=units).values_list("code", flat=True))
        if unknown := [code for code in self.codes if code not in known]:
            raise Refused(*(f"No tariff has an element “{code}” priced by the {unit}." for code in unknown))
        self.elements = "\n".join(self.codes)
