from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tollbook.accounts.models import Account, Office
from tollbook.accounts.validators import believable_date, one_line
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField, QuantityField
from tollbook.core.models import Record
from tollbook.orders.models.checks import check_area, check_element, site_of
from tollbook.orders.rules.one_time import ORDER_CHARGES, Item
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Element, Unit
from tollbook.tariffs.pricing import Situation
from tollbook.tariffs.queries import price_list

BNA_SETUP = "bna_setup"
_MOST = 10**9


class OneTimeCharge(Record):
    """A charge or a credit that staff enter, by element and quantity or by amount."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="one_time_charges")
    reference = models.CharField(
        max_length=100, validators=[one_line], help_text="Yours, such as a ticket number."
    )
    date = models.DateField(
        validators=believable_date, help_text="It goes on the first bill dated on or after this."
    )
    element = models.ForeignKey(
        Element, models.PROTECT, null=True, blank=True, related_name="+", limit_choices_to={"unit": Unit.EACH}
    )
    quantity = QuantityField(
        null=True,
        blank=True,
        validators=[MinValueValidator(-_MOST), MaxValueValidator(_MOST)],
        help_text="Negative for a credit.",
    )
    end_office = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Required where prices depend on the area.",
    )
    amount = MoneyField(null=True, blank=True, help_text="Negative for a credit.")
    description = models.TextField(blank=True, max_length=1000, help_text="Printed on the bill.")
    taxable = models.BooleanField(
        default=True, help_text="Where the account pays taxes. A credit gives them back."
    )
    known_intrastate = models.BooleanField(
        default=False, help_text="For BNA look-ups that need no split, as their detail shows the state."
    )

    class Meta:
        ordering = ["-date", "-id"]
        verbose_name = "one-time charge"
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_charge_per_reference")
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.reference}"

    def check_rules(self, before: Self | None) -> None:
        if (self.element is None) == (self.amount is None):
            raise Refused("Give either an element and a quantity, or an amount and a description.")
        if self.element:
            check_element(self.element, self.account, [Unit.EACH], "a one-time charge")
            check_area(self.end_office, self.account, [self.element.code])
            if self.quantity is None:
                raise Refused("A charge by element needs its quantity.")
        elif not self.description:
            raise Refused("A charge by amount needs its description.")
        elif self.quantity not in (None, 1):
            raise Refused("A charge by amount takes no quantity. Give the whole amount.")
        twins = self.account.one_time_charges.filter(reference__iexact=self.reference)
        if twins.exclude(pk=self.pk).exclude(reference=self.reference).exists():
            raise Refused("Another charge has this reference in another letter case.")

    def warnings(self) -> list[str]:
        if not self.element:
            return []
        account, code, site = self.account, self.element.code, site_of(self.end_office)
        if code == BNA_SETUP and account.bna_orders.exists():
            return [f"{account}'s BNA order already makes its set-up charge. This one is billed as well."]
        situation = Situation(
            ban=account.ban, area=site.area_on(self.date), state=site.state or account.tariff.state
        )
        row = price_list(account.tariff, ban=account.ban).find(code, self.date, situation)
        if row and row.rate is not None:
            return []
        outcome = "not made" if row is None and code in ORDER_CHARGES else "held until one is entered"
        return [
            f"{account.tariff} has no price for {code} on {spelled(self.date)}, so the charge is {outcome}."
        ]

    def item(self, *, interstate_percent: int = 0) -> Item:
        key = f"charge:{self.pk}"
        if self.element is None or self.quantity is None:
            assert self.amount is not None
            return Item(
                key=key, day=self.date, subject=self.description, amount=self.amount, taxable=self.taxable
            )
        return Item(
            key=key,
            day=self.date,
            subject=self.description or f"reference {self.reference}",
            element=self.element.code,
            quantity=self.quantity,
            site=site_of(self.end_office),
            interstate_percent=0 if self.known_intrastate else interstate_percent,
            taxable=self.taxable,
        )


class BnaOrder(Record):
    """An order for billing name and address service, or a later report that revises its split (NY §6.III.C)."""

    class Basis(models.TextChoices):
        MANUAL = "manual"
        MECHANIZED = "mechanized"

    account = models.ForeignKey(Account, models.PROTECT, related_name="bna_orders")
    basis = models.CharField(
        max_length=12, choices=Basis, help_text="The first order on each basis makes the set-up charge."
    )
    date = models.DateField(validators=believable_date, help_text="Of the order, or of the revised report.")
    interstate_percent = models.PositiveSmallIntegerField(default=0, validators=[MaxValueValidator(100)])
    recipient = models.TextField(help_text="Who may receive the names and addresses, and where.")
    cancelled = models.DateField("canceled", null=True, blank=True, help_text="The set-up charge stands.")

    class Meta:
        ordering = ["account", "date"]
        verbose_name = "BNA order"
        constraints = [
            models.UniqueConstraint(fields=["account", "basis", "date"], name="one_bna_order_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.basis} from {spelled(self.date)}"

    def check_rules(self, before: Self | None) -> None:
        if not self.account.tariff.elements.filter(code=BNA_SETUP).exists():
            raise Refused(f"{self.account.tariff} offers no billing name and address service.")
        if self.cancelled and self.cancelled < self.date:
            raise Refused("An order cannot be canceled before it is placed.")

    @property
    def lookup_element(self) -> str:
        return f"bna_{self.basis}"

    def setup_item(self) -> Item:
        return Item(
            key=f"bna:{self.basis}",
            day=self.date,
            subject=f"{self.basis} basis",
            element=BNA_SETUP,
            interstate_percent=self.interstate_percent,
        )
