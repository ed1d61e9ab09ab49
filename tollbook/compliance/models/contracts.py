from datetime import date
from typing import Self

from django.db import models

from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date, one_line
from tollbook.core.errors import Refused
from tollbook.core.models import Record
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Rate
from tollbook.tariffs.queries import terms_on


class Contract(Record):
    """An individual case basis contract (NY §5.II.H), or an agreement that displaces the tariff (MT and UT §1)."""

    class Kind(models.TextChoices):
        ICB = "icb", "Contract (ICB)"
        AGREEMENT = "agreement", "Agreement in place of the tariff"
        BILL_AND_KEEP = "bill_and_keep", "Bill-and-keep agreement"

    account = models.ForeignKey(Account, models.PROTECT, related_name="contracts")
    reference = models.CharField(max_length=60, validators=[one_line], help_text="Printed beside its prices.")
    kind = models.CharField(
        max_length=20,
        choices=Kind,
        default=Kind.ICB,
        help_text="Usage that it does not price takes the tariff's price under a contract, "
        "is held under an agreement, and is free under bill-and-keep.",
    )
    covers_interstate = models.BooleanField(
        "displaces the interstate tariff too",
        default=False,
        help_text="That tariff prices interstate and VoIP minutes, and in some states all terminating minutes.",
    )
    starts = models.DateField(validators=believable_date)
    ends = models.DateField(
        null=True, blank=True, validators=believable_date, help_text="Its last day. Its prices lapse with it."
    )
    filed = models.DateField(null=True, blank=True, help_text="When it was filed with the commission.")
    notes = models.TextField(blank=True)
    prices = models.ManyToManyField(Rate, related_name="contracts", editable=False)

    class Meta:
        ordering = ["-starts", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_contract_per_reference")
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def displaces_tariff(self) -> bool:
        return self.kind != self.Kind.ICB

    @property
    def term(self) -> str:
        return (
            f"{spelled(self.starts)} to {spelled(self.ends)}" if self.ends else f"from {spelled(self.starts)}"
        )

    def covers(self, day: date | None) -> bool:
        return self.starts <= (day or date.min) <= (self.ends or date.max)

    def check_rules(self, before: Self | None) -> None:
        if self.ends and self.ends < self.starts:
            raise Refused("A contract cannot end before it starts.")
        if self.differs(before, "account", "kind", "covers_interstate"):
            raise Refused(
                "A contract's account, kind and coverage cannot be changed. End it and enter another."
            )
        if self.displaces_tariff:
            self._check_agreement()
        elif self.covers_interstate:
            raise Refused("Only an agreement displaces a tariff. Give a contract interstate prices instead.")
        for rate in self.prices.exclude(effective=before.starts) if before else []:
            if not self.covers(rate.effective):
                raise Refused(f"The price {rate} would start outside the term. Change or delete it first.")

    def check_delete(self) -> None:
        if self.prices.filter(lines__isnull=False).exists():
            raise Refused("A bill has used its prices. Give it an end date instead.")

    def _check_agreement(self) -> None:
        tariff = self.account.tariff
        if not terms_on(tariff, self.starts).agreements_displace:
            raise Refused(
                f"{tariff.cited_as} does not give way to an agreement. Enter it as a contract (ICB)."
            )
        for other in self.account.contracts.exclude(kind=self.Kind.ICB).exclude(pk=self.pk):
            if self.covers(other.starts) or other.covers(self.starts):
                raise Refused(f"Agreement {other} already runs {other.term}. End it before this one starts.")
