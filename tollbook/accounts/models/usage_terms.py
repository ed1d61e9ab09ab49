"""What is agreed or found about a customer's traffic, and so changes how it is rated."""

from typing import Self

from django.db import models

from tollbook.accounts.models.customers import Account, Customer
from tollbook.accounts.models.network import Office, TrunkGroup
from tollbook.accounts.validators import believable_date, percentage
from tollbook.core.errors import Refused
from tollbook.core.fields import QuantityField
from tollbook.core.models import Record
from tollbook.core.money import plain
from tollbook.tariffs.calendar import DAY, add_months
from tollbook.tariffs.models import Tariff


class Factor(Record):
    """A reported or agreed percentage that splits traffic: a PIU, a PVU or a wireless share."""

    class Kind(models.TextChoices):
        PIU = "piu", "PIU"
        PIU_8YY = "piu_8yy", "Toll-free PIU"
        PVU_A = "pvu_a", "Customer's PVU"
        PVU_B = "pvu_b", "Company's PVU"
        INTRA_MTA = "intra_mta", "IntraMTA share"

    kind = models.CharField(max_length=10, choices=Kind)
    percent = QuantityField(validators=percentage)
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="factors")
    trunk_group = models.ForeignKey(
        TrunkGroup,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="factors",
        help_text="Blank for the whole account.",
    )
    tariff = models.ForeignKey(
        Tariff,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Only for the company's PVU.",
    )
    reported = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="When the report came. It starts with a later period.",
    )
    effective = models.DateField(
        null=True,
        blank=True,
        validators=believable_date,
        help_text="For the PIU given with an order, and for agreed corrections.",
    )

    IDENTITY = ("kind", "account", "trunk_group", "tariff", "reported", "effective")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {plain(self.percent)}% for {self.trunk_group or self.account or self.tariff}"

    def clean(self) -> None:
        if self.trunk_group and not self.account and self.kind != self.Kind.PVU_B:
            self.account = self.trunk_group.account
        super().clean()

    def check_rules(self, before: Self | None) -> None:
        if not (self.reported or self.effective):
            raise Refused("A factor needs the date it was reported or the date it takes effect.")
        if self.kind in (self.Kind.PIU, self.Kind.PIU_8YY) and self.percent % 1:
            raise Refused("A PIU is a whole number.")
        if self.kind == self.Kind.PVU_B:
            if not self.tariff or not self.tariff.state or self.account or self.trunk_group:
                raise Refused("The company's PVU (pvu_b) has a state tariff, and no account or trunk group.")
        elif not self.account or self.tariff:
            raise Refused(f"A {self.kind} factor has an account (BAN) and no tariff.")
        if self.trunk_group and self.trunk_group.account not in (None, self.account):
            raise Refused(f"Trunk group {self.trunk_group} is not {self.account}'s.")
        twins = Factor.objects.filter(**{name: getattr(self, name) for name in self.IDENTITY})
        if twins.exclude(pk=self.pk).exists():
            raise Refused("There is already such a factor with these dates.")


class SignallingFinding(Record):
    """The customer was found to alter or omit call signaling, so its traffic is re-rated (NY §2.III.I)."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="findings")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    found = models.DateField(help_text="Bills from this date on re-rate all traffic, earlier periods too.")
    ends = models.DateField(
        null=True,
        blank=True,
        help_text="The last day of traffic that it covers. Blank until it is put right.",
    )
    evidence = models.TextField()

    class Meta:
        ordering = ["-id"]
        verbose_name = "finding of altered signaling"
        verbose_name_plural = "findings of altered signaling"

    def __str__(self) -> str:
        return f"{self.customer} in {self.tariff}"


class CallFeature(Record):
    """Recording or ANI, charged on each originating call while it is on order (NY §6.III)."""

    class Kind(models.TextChoices):
        RECORDING = "recording"
        ANI = "ani", "Automatic number identification (ANI)"

    account = models.ForeignKey(Account, models.PROTECT, related_name="call_features")
    element = models.CharField("feature", max_length=10, choices=Kind)
    end_office = models.ForeignKey(
        Office, models.PROTECT, null=True, blank=True, related_name="+", help_text="Blank for all."
    )
    starts = models.DateField(validators=believable_date)
    ends = models.DateField(null=True, blank=True, help_text="Its last day.")

    class Meta:
        ordering = ["id"]
        verbose_name = "recording or ANI order"

    def __str__(self) -> str:
        return f"{self.get_element_display()} for {self.account}"

    def check_rules(self, before: Self | None) -> None:
        if not self.account.tariff.elements.filter(code=self.element).exists():
            raise Refused(f"Tariff {self.account.tariff} does not offer {self.element}.")
        if self.ends and self.ends < self.starts:
            raise Refused("It cannot end before it starts.")
        if self.element == self.Kind.RECORDING and self.ends and self.ends < add_months(self.starts, 1) - DAY:
            raise Refused("Recording has a minimum period of one month.")
