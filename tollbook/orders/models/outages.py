from datetime import UTC, date, timedelta
from typing import Self

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Q

from tollbook.accounts.validators import one_line
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.orders.models.services import Service
from tollbook.orders.rules.credits import OutageFacts, excluded, exclusions, needs_decision, stamped
from tollbook.tariffs.models import Unit
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import Terms

LONGEST = timedelta(days=3 * 366)


class Outage(Record):
    """A time when a service could not be used, or was lent back to the company (NY §2.IV.D)."""

    class Kind(models.TextChoices):
        OUTAGE = "outage"
        SURRENDER = "surrender"

    service = models.ForeignKey(Service, models.PROTECT, related_name="outages")
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.OUTAGE)
    start = models.DateTimeField(help_text="When it was reported or noticed.")
    end = models.DateTimeField(null=True, blank=True, help_text="Blank while the service is still down.")
    exclusion = models.CharField(
        max_length=4, blank=True, help_text="The clause under which it earns nothing."
    )
    allowed = MoneyField(
        "credit allowed",
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="Only where the tariff has no formula.",
    )
    ticket = models.CharField(
        max_length=200, blank=True, validators=[one_line], help_text="A trouble ticket or cause."
    )

    class Meta:
        ordering = ["-start"]
        constraints = [models.UniqueConstraint(fields=["service", "start"], name="one_outage_per_start")]

    def __str__(self) -> str:
        return f"{self.service} from {stamped(self.start, self.service.account.tariff.zone)}"

    def check_rules(self, before: Self | None) -> None:
        service, tariff = self.service, self.service.account.tariff
        if self.end and self.length <= timedelta():
            raise Refused("The end must come after the start.")
        if self.length > LONGEST:
            raise Refused("That is over three years. Check the dates.")
        last_day = self.end.astimezone(tariff.zone).date() if self.end else date.max
        outside = last_day < service.starts or self.first_day > (service.last_day or date.max)
        if outside and (before is None or self.differs(before, "service", "start", "end")):
            raise Refused(f"{service} was not in service then.")
        terms = self.terms()
        if self.exclusion and self.exclusion not in exclusions(terms):
            raise Refused(
                f"{tariff} has no exclusion “{self.exclusion}”. It has: {', '.join(exclusions(terms)) or 'none'}."
            )
        if self.allowed is not None and terms.outage_credit != "staff":
            raise Refused(f"{tariff} works out its credits by formula, so none is entered.")
        others = service.outages.exclude(pk=self.pk).filter(Q(end=None) | Q(end__gt=self.start))
        if clash := (others.filter(start__lt=self.end) if self.end else others).first():
            raise Refused(f"It overlaps the {clash.kind} of {clash}.")

    def warnings(self) -> list[str]:
        terms, tariff = self.terms(), self.service.account.tariff
        if self.service.element.unit != Unit.MONTH:
            return [f"{self.service} has no monthly charge, so it earns no credit."]
        if self.kind == self.Kind.SURRENDER and terms.surrender_minutes is None:
            return [f"{tariff} gives no credit for a surrender."]
        if self.exclusion:
            return [
                f"The {self.kind} of {self.service} earns nothing under {excluded(self.exclusion, terms)}."
            ]
        if self.awaits_amount(terms):
            return [
                f"{tariff} has no formula for this outage of {self.service}. Decide its credit on its page."
            ]
        return []

    @property
    def first_day(self) -> date:
        return self.start.astimezone(self.service.account.tariff.zone).date()

    @property
    def length(self) -> timedelta:
        return self.end.astimezone(UTC) - self.start.astimezone(UTC) if self.end else timedelta()

    def terms(self) -> Terms:
        return terms_on(self.service.account.tariff, self.first_day)

    def awaits_amount(self, terms: Terms) -> bool:
        undecided = self.kind == self.Kind.OUTAGE and not self.exclusion and self.allowed is None
        return (
            undecided
            and self.service.element.unit == Unit.MONTH
            and needs_decision(length=self.length, terms=terms)
        )

    def facts(self) -> OutageFacts:
        assert self.end is not None
        return OutageFacts(
            id=self.pk,
            start=self.start.astimezone(UTC),
            end=self.end.astimezone(UTC),
            zone=self.service.account.tariff.zone,
            surrender=self.kind == self.Kind.SURRENDER,
            exclusion=self.exclusion,
            allowed=self.allowed,
        )
