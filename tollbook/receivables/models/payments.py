import datetime
from collections.abc import Iterable
from decimal import Decimal
from typing import Self

from django.db import models
from django.db.models import Max, Q, Sum
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.money import ZERO, dollars
from tollbook.receivables.allocation import Claim
from tollbook.receivables.corrections import Complaint
from tollbook.receivables.models.bank import BankItem
from tollbook.receivables.models.base import (
    AccountRecord,
    ReferencedRecord,
    day_field,
    optional_day,
    positive,
    principal_of,
    reference_field,
)
from tollbook.receivables.models.cash import CheckBatch, Receipt
from tollbook.receivables.models.ledger import receivable
from tollbook.tariffs.calendar import DAY, spelled

_MANY_TIMES = 5


class Payment(ReferencedRecord):
    """Money that a customer paid on one account."""

    SAME_WITHIN = 7 * DAY  # two of one amount this close may be one payment

    class Method(models.TextChoices):
        ACH = "ach", "ACH"
        WIRE = "wire"
        CHECK = "check"
        OTHER = "other"

    account = models.ForeignKey(Account, models.PROTECT, related_name="payments")
    reference = reference_field(help_text="The check, trace or wire number.")
    received = day_field(db_index=True)
    amount = MoneyField(validators=positive)
    bill_date = optional_day(help_text="Blank pays the oldest first.")
    method = models.CharField(max_length=10, choices=Method, blank=True)
    cleared = optional_day(
        help_text="Only for funds that were not immediately available: it counts from then."
    )
    returned = optional_day(help_text="When the bank sent it back. It then counts as never received.")
    note = models.TextField(blank=True)
    bank_item = models.ForeignKey(BankItem, models.PROTECT, null=True, blank=True, related_name="payments")
    receipt = models.ForeignKey(Receipt, models.CASCADE, null=True, blank=True, related_name="payments")
    batch = models.ForeignKey(CheckBatch, models.PROTECT, null=True, blank=True, related_name="payments")

    class Meta:
        ordering = ["-received", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_payment_per_reference"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="payment_is_positive"),
        ]

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        for name, day in (("clear", self.cleared), ("be returned", self.returned)):
            if day and day < self.received:
                raise Refused(f"A payment cannot {name} before it is received.")
        # It may name a bill that is still to be issued.
        if self.bill_date and self.account.cycle.bill_date_from(self.bill_date) != self.bill_date:
            principal_of(self.account, self.bill_date)
        if item := self.bank_item:
            others = item.payments.exclude(pk=self.pk).aggregate(sum=Sum("amount"))["sum"] or ZERO
            if self.amount > item.amount - others:
                raise Refused(f"Only {dollars(item.amount - others)} of the bank's credit is left to apply.")
        if self.receipt:
            self._check_share(self.receipt)

    def _check_share(self, receipt: Receipt) -> None:
        if self.cleared or self.differs(receipt, "received", "returned"):  # type: ignore[arg-type]
            raise Refused(f"This is a share of receipt {receipt}, and has its dates. Change them there.")
        others = (
            Payment.objects.filter(receipt=receipt).exclude(pk=self.pk).aggregate(sum=Sum("amount"))["sum"]
        )
        if self.amount > (left := receipt.amount - (others or ZERO)):
            raise Refused(f"Only {dollars(left)} of receipt {receipt} is left to apply.")

    def warnings(self) -> list[str]:
        """Likely slips."""
        if self.returned:
            return []
        alike = Payment.objects.filter(account=self.account_id, amount=self.amount).exclude(pk=self.pk)
        largest = self.account.invoices.aggregate(most=Max("balance"))["most"]
        return self.slips(alike, owed=receivable(self.account_id) + self.amount, largest_bill=largest)

    def slips(self, others: Iterable["Payment"], *, owed: Decimal, largest_bill: Decimal | None) -> list[str]:
        """`others` are the account's other payments, and `owed` is its balance without this one."""
        found = []
        if self.received > timezone.localdate():
            found.append(f"Payment {self} is dated {spelled(self.received)}, which has not come yet.")
        twins = [
            other
            for other in others
            if other.amount == self.amount
            and not other.returned
            and abs(other.received - self.received) <= self.SAME_WITHIN
        ]
        if twin := max(twins, key=lambda other: (other.received, other.pk), default=None):
            found.append(
                f"Payment {self} has the amount of {twin.reference}, received on {spelled(twin.received)}. "
                "Check that it is not entered twice."
            )
        # Paying the next bill early is no slip.
        if largest_bill is not None and self.amount > _MANY_TIMES * max(owed, largest_bill):
            found.append(
                f"Payment {self} is {dollars(self.amount)}, where {dollars(max(owed, ZERO))} was owed."
            )
        return found

    @property
    def counts_from(self) -> datetime.date:
        """NY §2.IV.A.2(b): bills are payable in immediately available funds."""
        return self.cleared or self.received

    @property
    def ever_counted(self) -> bool:
        return not self.returned or self.returned >= self.counts_from


class Adjustment(AccountRecord):
    """A credit, debit, write-off or refund that staff enter. It changes the balance, and is not a charge."""

    class Kind(models.TextChoices):
        CREDIT = "credit"
        DEBIT = "debit"
        WRITE_OFF = "write_off", "Write-off"
        REFUND = "refund"

    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustments")
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.CREDIT)
    date = day_field()
    amount = MoneyField(validators=positive, help_text="Always above zero: the kind gives the direction.")
    bill_date = optional_day(help_text="For a credit or write-off. Blank takes the oldest first.")
    separate = models.BooleanField(
        "separate credit",
        default=False,
        help_text="For a credit that names a bill: it is given on top of any correction of that bill.",
    )
    reason = models.TextField(help_text="Printed on the next bill.")

    class Meta:
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {dollars(self.amount)} on {self.account}"

    @property
    def key(self) -> str:
        return f"adjustment:{self.pk}"

    def complaint(self) -> Complaint:
        """A credit that names a bill meets that bill's corrections as a dispute upheld on its date would."""
        assert self.bill_date
        claim = Claim(self.bill_date, self.date, self.amount, self.date, self.amount)
        return Complaint(self.key, claim, separate=self.separate, is_memo=True)

    @property
    def signed_amount(self) -> Decimal:
        """What it adds to the balance."""
        return Decimal(self.amount if self.kind in (self.Kind.DEBIT, self.Kind.REFUND) else -self.amount)

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        if self.differs(before, "kind", "date", "amount"):
            raise Refused(
                "An adjustment's kind, date and amount cannot be changed. Delete it and enter the right one."
            )
        if self.bill_date:
            if self.signed_amount > 0:
                raise Refused("Only a credit or a write-off can name a bill.")
            principal_of(self.account, self.bill_date)
        if self.separate and not (self.bill_date and self.kind == self.Kind.CREDIT):
            raise Refused("Only a credit that names a bill can be a separate credit.")
        if before and self.separate and not before.separate:
            require_second_person(what=f"Separate credit on {self.account}", amount=self.amount)
        if before is None:
            self._check_balance()
            if self.kind != self.Kind.DEBIT:
                require_second_person(what=f"{self.get_kind_display()} on {self.account}", amount=self.amount)

    def _check_balance(self) -> None:
        # Both then and now, or a back-dated one could take the same money twice.
        balances = receivable(self.account_id, self.date), receivable(self.account_id)
        if self.kind == self.Kind.REFUND and self.amount > (most := max(-max(balances), ZERO)):
            raise Refused(f"{self.account} has {dollars(most)} of credit to refund on {spelled(self.date)}.")
        if self.kind == self.Kind.WRITE_OFF and self.amount > (most := max(min(balances), ZERO)):
            raise Refused(f"{self.account} has {dollars(most)} left to write off on {spelled(self.date)}.")
