"""What bears on one bill without changing it: bills from an earlier system, later due dates and waivers."""

from datetime import date
from typing import Self

from django.db import models

from tollbook.accounts.models import Account
from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Invoice
from tollbook.receivables.allocation import most_disputed
from tollbook.receivables.late_lines import key_for
from tollbook.receivables.models.base import (
    AccountRecord,
    ReferencedRecord,
    day_field,
    optional_day,
    principal_of,
    reference_field,
)
from tollbook.tariffs.calendar import DAY, off_holidays, spelled
from tollbook.tariffs.queries import terms_on


class OpeningBalance(ReferencedRecord):
    """What was still unpaid of one bill from an earlier system."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="opening_balances")
    reference = reference_field("bill number")
    date = day_field("bill date")
    due = day_field()
    principal = MoneyField(help_text="Still unpaid. Negative for a credit.")
    late_charges = MoneyField(default=ZERO, help_text="Still unpaid. They bear no late charges.")

    class Meta:
        ordering = ["account", "date"]
        constraints = [models.UniqueConstraint(fields=["account", "date"], name="one_opening_bill_per_date")]

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        first = self.account.cycle.bill_date_from(self.account.opened)
        if self.date >= first:
            raise Refused(
                f"An opening balance is dated before {self.account}'s first bill, {spelled(first)}."
            )
        if self.due < self.date:
            raise Refused("A bill cannot be due before its date.")
        if twin := self.account.opening_balances.filter(date=self.date).exclude(pk=self.pk).first():
            raise Refused(f"Bill {twin.reference} has the same date. Enter the two as one.")
        if before and self.date != before.date:
            before.check_delete()
        claims = [dispute.claim() for dispute in self.account.disputes.filter(bill_date=self.date)]
        if claims and (disputed := most_disputed(claims)) > self.principal:
            raise Refused(f"{dollars(disputed)} of this bill is disputed, so its principal cannot be less.")

    def check_delete(self) -> None:
        account = self.account
        for records in (account.disputes, account.payments, account.adjustments, account.waivers):
            if records.filter(bill_date=self.date).exists():
                raise Refused(f"There are {records.model._meta.verbose_name_plural} that name this bill.")


class DueExtension(Record):
    """The customer proved that a bill came late, so it is due later by the shortfall (NY §2.IV.A.2(b))."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="extension", verbose_name="bill")
    arrived = day_field(help_text="When the bill reached the customer.")
    proof = models.TextField(help_text="What the customer showed, such as a postmark or a mail log.")
    due = models.DateField("new due date", blank=True, editable=False)

    class Meta:
        verbose_name = "due date extension"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"for bill {self.invoice}"

    def check_rules(self, before: Self | None) -> None:
        invoice = self.invoice
        terms = terms_on(invoice.account.tariff, invoice.date)
        needed = terms.bill_receipt_days
        if needed is None:
            raise Refused(f"Tariff {invoice.account.tariff} does not extend the due date of a delayed bill.")
        if self.arrived < invoice.date:
            raise Refused("A bill cannot arrive before its date.")
        had = (invoice.due - self.arrived).days
        if had >= needed:
            raise Refused(f"The bill arrived {had} days before it was due. Under {needed} counts as delayed.")
        self.due = max(invoice.due, off_holidays(invoice.due + (needed - had) * DAY, terms))


class Waiver(AccountRecord):
    """Late charges on one bill that are not owed, whatever is learned later."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="waivers")
    bill_date = day_field("late bill")
    through = optional_day(
        help_text="The last bill date whose charge is waived. Blank waives later ones too."
    )
    reason = models.TextField()

    class Meta:
        verbose_name = "late charge waiver"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"for {self.account}'s bill of {spelled(self.bill_date)}"

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        principal_of(self.account, self.bill_date)
        if self.last_day <= self.bill_date:
            raise Refused(
                "Late charges come on later bills, so a waiver must reach past the bill's own date."
            )
        if before is None or self.differs(before, "bill_date", "through"):
            lines = self.account.lines.filter(key=key_for(self.bill_date), invoice__date__lte=self.last_day)
            charged = lines.aggregate(sum=models.Sum("amount", default=ZERO))["sum"]
            require_second_person(what=f"Waiver {self}", amount=charged)

    @property
    def last_day(self) -> date:
        return self.through or date.max
