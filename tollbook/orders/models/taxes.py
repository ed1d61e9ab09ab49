from typing import Self

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Q

from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date, one_line, percentage
from tollbook.core.errors import Refused
from tollbook.core.fields import QuantityField, RateField
from tollbook.core.models import Record
from tollbook.orders.models.checks import countable
from tollbook.orders.rules.taxes import Exemption, TaxRate
from tollbook.tariffs.models import Element, Tariff, Unit


class Tax(Record):
    """One dated figure of a tax or surcharge. None ship."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="taxes", limit_choices_to=~Q(state=""))
    name = models.CharField(
        max_length=100,
        validators=[one_line],
        help_text="As printed. A new figure is a new row with the same name.",
    )
    account_kind = models.CharField(
        "paid by", max_length=10, choices=Account.Kind, default=Account.Kind.END_USER
    )
    effective = models.DateField(validators=believable_date)
    ends = models.DateField(null=True, blank=True, help_text="Its last day, if it is repealed.")
    percent = QuantityField(null=True, blank=True, validators=percentage)
    on_one_time = models.BooleanField("the percentage applies to one-time charges", default=True)
    per_line = RateField("dollars a line a month", null=True, blank=True, validators=[MinValueValidator(0)])
    lines = models.PositiveIntegerField(
        "lines in each unit", default=1, validators=countable, help_text="Such as 23 for a PRI."
    )
    element = models.ForeignKey(
        Element,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"unit__in": [Unit.MONTH, Unit.EACH]},
        help_text="Blank for all. A row that names one beats a row that does not.",
    )
    citation = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["tariff", "name", "effective"]
        verbose_name_plural = "taxes"

    def __str__(self) -> str:
        return f"{self.tariff} {self.name} from {self.effective}"

    def check_rules(self, before: Self | None) -> None:
        if (self.percent is None) == (self.per_line is None):
            raise Refused("A tax is either a percentage or an amount per line.")
        if not self.tariff.state or (self.element and self.element.tariff != self.tariff):
            raise Refused("A tax takes a state tariff, and only that tariff's elements.")
        if self.per_line is not None and self.element and self.element.unit != Unit.MONTH:
            raise Refused("An amount per line applies only to monthly services.")
        if self.ends and self.ends < self.effective:
            raise Refused("A tax cannot end before it takes effect.")
        same = {name: getattr(self, name) for name in ("tariff", "account_kind", "element", "effective")}
        if Tax.objects.filter(name__iexact=self.name, **same).exclude(pk=self.pk).exists():
            raise Refused("This tax already has a row with that date.")

    def facts(self) -> TaxRate:
        return TaxRate(
            id=self.pk,
            name=self.name,
            effective=self.effective,
            ends=self.ends,
            element=self.element.code if self.element else "",
            percent=self.percent,
            per_line=self.per_line,
            lines=self.lines,
            on_one_time=self.on_one_time,
            citation=self.citation,
            account_kind=self.account_kind,
        )


class TaxExemption(Record):
    """An account's freedom from one tax, or all, for some dates."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="tax_exemptions")
    tax = models.CharField(max_length=100, blank=True, help_text="The tax's name. Blank for every tax.")
    starts = models.DateField(validators=believable_date)
    ends = models.DateField(null=True, blank=True)
    certificate = models.CharField(max_length=200, blank=True, validators=[one_line])

    class Meta:
        ordering = ["account", "starts"]

    def __str__(self) -> str:
        return f"{self.account} from {self.tax or 'every tax'}"

    def check_rules(self, before: Self | None) -> None:
        if self.tax and not self.account.tariff.taxes.filter(name__iexact=self.tax).exists():
            raise Refused(f"{self.account.tariff} has no tax “{self.tax}”.")
        if self.ends and self.ends < self.starts:
            raise Refused("An exemption cannot end before it starts.")

    def facts(self) -> Exemption:
        return Exemption(tax=self.tax, starts=self.starts, ends=self.ends)
