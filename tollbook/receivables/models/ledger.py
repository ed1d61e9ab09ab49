from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.db.models import F, Q, Sum
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.accounts.validators import one_line
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.fields import MoneyField
from tollbook.core.models import Record, Sealed
from tollbook.core.money import ZERO
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import state_code


class Role(models.TextChoices):
    """What a ledger account is for. Its code is staff's to set."""

    CASH = "cash"
    RECEIVABLE = "receivable", "Accounts receivable"
    UNAPPLIED = "unapplied", "Unapplied cash"
    DEPOSITS = "deposits", "Customer deposits"
    INTEREST_OWED = "interest_owed", "Interest owed on deposits"
    TAXES = "taxes", "Taxes payable"
    OPENING = "opening", "Opening balances"
    REVENUE = "revenue"
    ADJUSTMENTS = "adjustments", "Credits and adjustments"
    BAD_DEBT = "bad_debt"
    INTEREST = "interest", "Interest on deposits"


# Money reaches the bank before anyone knows whose it is.
STATELESS = (Role.CASH, Role.UNAPPLIED)


class LedgerCode(Record):
    """The general ledger's code for a role, or for the part of it in one state, jurisdiction or kind."""

    role = models.CharField(max_length=20, choices=Role)
    state = models.CharField(max_length=2, blank=True, validators=[state_code])
    jurisdiction = models.CharField(
        max_length=12,
        blank=True,
        choices=[("intrastate", "Intrastate"), ("interstate", "Interstate"), ("voip", "VoIP")],
    )
    kind = models.CharField(max_length=20, blank=True, choices=LineKind)
    code = models.CharField(max_length=40, validators=[one_line])
    name = models.CharField(max_length=200, validators=[one_line])

    class Meta:
        ordering = ["code", "id"]
        constraints = [
            models.UniqueConstraint(fields=["role", "state", "jurisdiction", "kind"], name="one_code_per_use")
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def check_rules(self, before: Self | None) -> None:
        self.state = self.state.upper()
        if (self.jurisdiction or self.kind) and self.role != Role.REVENUE:
            raise Refused("Only revenue is split by jurisdiction and kind.")
        if self.state and self.role in STATELESS:
            raise Refused(f"{self.get_role_display()} is not split by state.")
        if before and self.differs(before, "role", "state", "jurisdiction", "kind"):
            before.check_delete()

    def check_delete(self) -> None:
        if not (self.state or self.jurisdiction or self.kind):
            raise Refused(f"{self.get_role_display()} needs one code that applies everywhere.")


class Entry(Sealed):
    """One journal entry. A mistake is put right by another that reverses it."""

    class Kind(models.TextChoices):
        BILL = "bill"
        OPENING = "opening", "Opening balance"
        PAYMENT = "payment"
        RETURN = "return", "Returned payment"
        BANK = "bank", "Bank credit"
        RECEIPT = "receipt"
        ADJUSTMENT = "adjustment"
        WRITE_OFF = "write_off", "Write-off"
        REFUND = "refund"
        DISPUTE = "dispute", "Dispute credit"
        DEPOSIT = "deposit"
        INTEREST = "interest"

    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="entries")
    source = models.CharField(max_length=60, db_index=True)  # the record that it comes from: "payment:12"
    kind = models.CharField(max_length=20, choices=Kind)
    date = models.DateField(
        db_index=True
    )  # in the journal: its true date, or the first day that was still open
    true_date = models.DateField(db_index=True)
    memo = models.TextField()
    amount = MoneyField()  # of its debits, and so of its credits
    posting_count = models.PositiveIntegerField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    posted = models.DateTimeField(default=timezone.now)
    posted_by = models.CharField(max_length=320)

    class Meta:
        verbose_name = "journal entry"
        verbose_name_plural = "journal entries"
        ordering = ["date", "id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return str(self.pk)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.true_date = self.true_date or self.date
        super().save(*args, **kwargs)


class Posting(Sealed):
    """A debit and an equal credit in one row, so that the database cannot hold an unbalanced entry."""

    counted_by = ("entry", "posting_count")

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings", db_index=False)
    position = models.PositiveIntegerField()
    debit = models.CharField(max_length=20, choices=Role)
    credit = models.CharField(max_length=20, choices=Role)
    amount = MoneyField()
    state = models.CharField(max_length=2, blank=True)
    jurisdiction = models.CharField(max_length=12, blank=True)
    kind = models.CharField(max_length=20, blank=True, choices=LineKind)

    class Meta:
        ordering = ["entry_id", "position"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["entry", "position"], name="one_posting_per_position"),
            models.CheckConstraint(
                condition=Q(debit__in=Role.values, credit__in=Role.values, amount__gt=0)
                & ~Q(debit=F("credit")),
                name="posting_balances",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.debit} from {self.credit}"


class Closing(Record):
    """The ledger is closed through a day. What is entered later for closed days posts on the first open one."""

    through = models.DateField("closed through")
    closed = models.DateTimeField(default=timezone.now)
    closed_by = models.CharField(max_length=320)
    reopened = models.DateTimeField(null=True, blank=True)
    reopened_because = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add", "view"]
        permissions = [("reopen_closing", "Can reopen a closed month")]

    def __str__(self) -> str:
        return f"through {spelled(self.through)}"

    def check_delete(self) -> None:
        raise Refused("A closing is reopened, and never deleted.")


def closed_through() -> date | None:
    return Closing.objects.filter(reopened=None).order_by("through").values_list("through", flat=True).last()


def sides(role: str) -> dict[str, Sum]:
    """Aggregates of a role's debits and credits over postings."""
    return {
        "debits": Sum("amount", filter=Q(debit=role), default=ZERO),
        "credits": Sum("amount", filter=Q(credit=role), default=ZERO),
    }


def receivable(account_id: int, through: date = date.max) -> Decimal:
    """What the ledger says an account owes."""
    postings = Posting.objects.filter(entry__account=account_id, entry__true_date__lte=through)
    sums = postings.aggregate(**sides(Role.RECEIVABLE))
    return Decimal(sums["debits"] - sums["credits"])
