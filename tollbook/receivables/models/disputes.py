from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Self

from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Line
from tollbook.invoices.reductions import item_of_line
from tollbook.receivables.allocation import Claim
from tollbook.receivables.corrections import Complaint, overreach
from tollbook.receivables.models.base import (
    ReferencedRecord,
    cuts_of,
    day_field,
    not_negative,
    optional_day,
    positive,
    principal_of,
    reference_field,
)
from tollbook.tariffs.calendar import spelled


class Dispute(ReferencedRecord):
    """A claim against part of one bill's principal (NY §2.IV.A.2(c))."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="disputes")
    reference = reference_field("claim number", help_text="The customer's own.")
    bill_date = day_field()
    lines = models.ManyToManyField(Line, blank=True, related_name="disputes")
    opened = day_field()
    amount = MoneyField(validators=positive)
    reason = models.TextField(blank=True)
    resolved = optional_day()
    upheld = MoneyField(default=ZERO, validators=not_negative, help_text="Credited on the next bill.")
    separate = models.BooleanField(
        "separate credit",
        default=False,
        help_text="What is upheld is credited on top of any correction of the bill, and not in its place.",
    )
    resolution = models.TextField(blank=True, help_text="The findings, as the letter gives them.")

    class Meta:
        ordering = ["-opened", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["account", "reference"], name="one_dispute_per_reference")
        ]

    def check_rules(self, before: Self | None) -> None:
        super().check_rules(before)
        principal_of(self.account, self.bill_date)
        if self.opened < self.bill_date:
            raise Refused(f"A dispute cannot be opened before its bill's date, {spelled(self.bill_date)}.")
        if self.resolved and self.resolved < self.opened:
            raise Refused("A dispute cannot be resolved before it is opened.")
        if self.upheld and not self.resolved:
            raise Refused("An amount is upheld only when the dispute is resolved. Give that date too.")
        if self.upheld > self.amount:
            raise Refused(f"No more can be upheld than the {dollars(self.amount)} in dispute.")
        if self.differs(before, "bill_date") and self.lines.exists():
            raise Refused("This dispute names lines of its bill, so it cannot move to another.")
        # An old dispute may exceed a bill that was corrected since. It can still be edited and resolved.
        excess = self._overreach(self)
        if excess > (self._overreach(before) if before and before.bill_date == self.bill_date else 0):
            raise Refused(
                f"A dispute cannot exceed the principal that is not yet disputed: "
                f"{dollars(max(self.amount - excess, ZERO))} on the bill of {spelled(self.bill_date)}."
            )
        set_apart = before and self.separate and not before.separate
        if self.upheld > (before.upheld if before and not set_apart else 0):
            require_second_person(what=f"Credit for dispute {self}", amount=self.upheld)

    def claim(self, known_by: date = date.max) -> Claim:
        if self.resolved and self.resolved <= known_by:
            return Claim(self.bill_date, self.opened, self.amount, self.resolved, self.upheld, self.reference)
        return Claim(self.bill_date, self.opened, self.amount, name=self.reference)

    def complaint(self, items: frozenset[str] = frozenset()) -> Complaint:
        return Complaint(self.key, self.claim(), items, self.separate)

    @property
    def key(self) -> str:
        return f"dispute:{self.pk}"

    def _overreach(self, version: Self) -> Decimal:
        account = self.account
        stored = {row.pk: c for row, c in complaints_of(account.disputes.filter(bill_date=self.bill_date))}
        stored[self.pk] = version.complaint(stored[self.pk].items if self.pk in stored else frozenset())
        cuts = [cut for _, cut in cuts_of(models.Q(account=account, reduced__date=self.bill_date))]
        billed = principal_of(account, self.bill_date) + sum(cut.amount for cut in cuts if not cut.late)
        return overreach(billed, list(stored.values()), cuts)

    def age(self, today: date) -> int:
        """Days open."""
        return max(0, ((self.resolved or today) - self.opened).days)

    @property
    def outcome(self) -> str:
        if not self.resolved:
            return "Open"
        return "Upheld" if self.upheld == self.amount else "Upheld in part" if self.upheld else "Not upheld"


def complaints_of(disputes: models.QuerySet[Dispute]) -> Iterator[tuple[Dispute, Complaint]]:
    """Oldest first, in two queries."""
    rows, items = list(disputes.order_by("opened", "id")), defaultdict(set)
    lines = Line.objects.filter(disputes__in=disputes).order_by()
    columns = ("disputes", "key", "usage_period", "kind", "end", "description")
    for line in lines.values_list(*columns, named=True) if rows else ():
        items[line.disputes].add(item_of_line(line))
    for dispute in rows:
        yield dispute, dispute.complaint(frozenset(items[dispute.pk]))


class DisputeNote(Record):
    """A note on a dispute, an attachment, or both."""

    dispute = models.ForeignKey(Dispute, models.CASCADE, related_name="notes")
    written = models.DateTimeField(default=timezone.now)
    author = models.CharField(max_length=320)
    text = models.TextField(blank=True)
    file_name = models.CharField(max_length=255, blank=True)
    path = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"on {self.dispute}"
