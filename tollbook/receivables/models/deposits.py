from datetime import date
from decimal import Decimal
from typing import Self

from django.core.validators import MaxValueValidator
from django.db import models

from tollbook.accounts.models import Account
from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField, QuantityField
from tollbook.core.models import Record
from tollbook.core.money import ZERO, dollars, plain
from tollbook.receivables.models.base import (
    ReferencedRecord,
    day_field,
    not_negative,
    optional_day,
    positive,
    reference_field,
)
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import terms_on


class Deposit(ReferencedRecord):
    """Security for an account's bills: a liability, not a payment (NY §2.IV.A.1)."""

    class Form(models.TextChoices):
        CASH = "cash", "Cash, certified funds or money order"
        LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
        GUARANTEE = "guarantee", "Third party's guarantee"
        OTHER = "other", "Other security"

    account = models.ForeignKey(Account, models.PROTECT, related_name="deposits")
    reference = reference_field()
    form = models.CharField(max_length=20, choices=Form, default=Form.CASH)
    received = day_field()
    amount = MoneyField(validators=positive)
    monthly_estimate = MoneyField(
        null=True, blank=True, validators=positive, help_text="Sets the cap when recent bills do not."
    )
    released = optional_day(help_text="When it was given back. Closing the account does that by itself.")
    paid_out = MoneyField(
        default=ZERO,
        validators=not_negative,
        help_text="Paid to the customer on release. The rest is credited.",
    )

    class Meta:
        ordering = ["-received", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_deposit_per_reference")
        ]

    @property
    def is_cash(self) -> bool:
        return self.form == self.Form.CASH

    @property
    def ends(self) -> date | None:
        """The day it stops being held: its release, or the end of service."""
        day = self.released or self.account.closed
        return day and max(day, self.received)

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        if self.released and self.released < self.received:
            raise Refused("A deposit cannot be released before it is received.")
        if self.paid_out and not (self.released and self.is_cash):
            raise Refused("Only a cash deposit that is released can be paid out.")
        if before is None or self.differs(before, "form", "received", "amount", "monthly_estimate"):
            self._check_tariff()
        if self.paid_out > (before.paid_out if before else 0):
            require_second_person(what=f"Paying out deposit {self}", amount=self.paid_out)

    def check_delete(self) -> None:
        if self.paid_out:
            raise Refused("This deposit was paid out, so it stays on record.")

    def _check_tariff(self) -> None:
        account = self.account
        terms = terms_on(account.tariff, self.received)
        if terms.deposit_months is None:
            raise Refused(f"Tariff {account.tariff} takes no deposits.")
        if not (self.is_cash or terms.deposit_other_security):
            raise Refused(f"Tariff {account.tariff} takes deposits in cash only.")
        if account.closed and self.received > account.closed:
            raise Refused(f"{account} closed on {spelled(account.closed)}.")
        months = terms.deposit_months
        cap = months * max(self.monthly_estimate or ZERO, self._monthly_actual(months))
        others = [other for other in account.deposits.exclude(pk=self.pk) if self._overlaps(other)]
        held = sum((other.amount for other in others), ZERO)
        if not cap:
            raise Refused(f"{account} has no bills to set the cap by. Give a monthly estimate.")
        if self.amount + held > cap:
            already = f", and {dollars(held)} is already held" if held else ""
            raise Refused(f"Deposits may not exceed {months} months' charges: {dollars(cap)}{already}.")

    def _monthly_actual(self, months: int) -> Decimal:
        bills = self.account.invoices.filter(date__lte=self.received).order_by("-date")[:months]
        return sum((bill.principal for bill in bills), ZERO) / len(bills) if bills else ZERO

    def _overlaps(self, other: "Deposit") -> bool:
        return other.received <= self.received < (other.released or date.max) or (
            self.received <= other.received < (self.released or date.max)
        )


class DepositRate(Record):
    """The interest that a commission sets on deposits."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="deposit_rates")
    effective = day_field()
    percent = QuantityField("percent a year", validators=[*not_negative, MaxValueValidator(100)])

    class Meta:
        verbose_name = "deposit interest rate"
        ordering = ["tariff", "effective"]
        constraints = [models.UniqueConstraint(fields=["tariff", "effective"], name="one_deposit_rate_a_day")]

    def __str__(self) -> str:
        return f"{plain(self.percent)}% in {self.tariff} from {spelled(self.effective)}"

    def warnings(self) -> list[str]:
        if terms_on(self.tariff, self.effective).deposit_interest:
            return []
        return [f"Tariff {self.tariff} gives no interest on deposits, so this rate is not used."]


class AdvancePayment(ReferencedRecord):
    """Asked of an applicant for service, and credited in full on the first bill after it (MD §2.5.3)."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="advance_payments")
    reference = reference_field()
    received = day_field()
    amount = MoneyField(validators=positive)
    one_time_charges = MoneyField(
        "one-time charges",
        default=ZERO,
        validators=not_negative,
        help_text="Of the service applied for, with any special construction.",
    )
    monthly_charges = MoneyField(default=ZERO, validators=not_negative)

    class Meta:
        ordering = ["-received", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_advance_per_reference")
        ]

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        months = terms_on(self.account.tariff, self.received).advance_payment_months
        if months is None:
            raise Refused(f"Tariff {self.account.tariff} takes no advance payments.")
        if self.amount > (cap := self.one_time_charges + months * self.monthly_charges):
            raise Refused(
                f"An advance payment may not exceed the one-time charges plus {months} "
                f"month{'' if months == 1 else 's'} of service: {dollars(cap)}."
            )
