import datetime
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.core.charges import ActivityKind, LineKind
from tollbook.core.fields import MoneyField, QuantityField, RateField
from tollbook.core.models import Sealed
from tollbook.core.money import ZERO
from tollbook.invoices.fields import WorkedOutField
from tollbook.invoices.packing import Unpacker
from tollbook.invoices.working import Cause, Working
from tollbook.tariffs.models import Rate
from tollbook.usage.selection import Selection

if TYPE_CHECKING:
    Json = models.JSONField[Any, Any]

# Raise this when a release changes what the same facts cost. Every period is then rated again.
RULES_VERSION = 2


class Invoice(Sealed):
    """An issued bill. It keeps its own copy of everything that it shows."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="invoices")
    counter = models.PositiveIntegerField(unique=True)
    number = models.CharField(max_length=20, unique=True)
    date = models.DateField("bill date")
    period_start = models.DateField()
    due = models.DateField()
    previous_balance = MoneyField()
    payments = MoneyField()
    adjustments = MoneyField()
    total = MoneyField("new charges")
    late_charges = MoneyField()  # the part of the total that is not principal
    balance = MoneyField()
    header: "Json" = models.JSONField()  # names, addresses and wording
    held: "Json" = models.JSONField(default=list)  # {reason, quantity, unit, from, to}
    last_batch = models.PositiveBigIntegerField(default=0)  # the latest calls that this bill could see
    line_count = models.PositiveIntegerField()
    activity_count = models.PositiveIntegerField()
    issued = models.DateTimeField(default=timezone.now)
    issued_by = models.CharField(max_length=320)
    cautions: "Json" = models.JSONField(default=list)  # what staff were told before it went; never printed
    rules_version = models.PositiveSmallIntegerField(default=RULES_VERSION)

    class Meta:
        verbose_name = "bill"
        ordering = ["date", "counter"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(fields=["account", "date"], name="one_bill_per_account_and_date"),
            models.CheckConstraint(
                condition=Q(balance=F("previous_balance") - F("payments") + F("adjustments") + F("total")),
                name="bill_balance_adds_up",
            ),
        ]

    def __str__(self) -> str:
        return self.number or "preview"

    @staticmethod
    def number_for(day: datetime.date, counter: int) -> str:
        return f"{day.year}-{counter:06}"

    @property
    def principal(self) -> Decimal:
        return self.total - self.late_charges

    @cached_property
    def unpackers(self) -> dict[datetime.date, Unpacker]:
        """By period end. Lines that are read through one bill share these."""
        periods = self.rated_periods.values_list("start", "end", "shared")
        return {end: Unpacker(start, shared) for start, end, shared in periods}


class Line(Sealed):
    """What was owed for one thing when the bill was issued, less what earlier bills had charged for it."""

    counted_by = ("invoice", "line_count")

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField()
    account = models.ForeignKey(Account, models.PROTECT, related_name="lines", db_index=False)
    key = models.TextField()
    usage_period = models.DateField(null=True)  # the end of the period, on lines worked out from calls
    kind = models.CharField(max_length=20, choices=LineKind)
    description = models.TextField()
    element = models.CharField(max_length=40, blank=True)
    direction = models.CharField(max_length=12, blank=True)
    jurisdiction = models.CharField(max_length=12, blank=True)
    traffic = models.CharField(max_length=10, blank=True)
    trunk_group = models.CharField(max_length=60, blank=True)
    end_office = models.CharField(max_length=20, blank=True)
    start = models.DateField("from", null=True)
    end = models.DateField("to", null=True)
    quantity = QuantityField(null=True)
    rate = RateField(null=True)
    amount = MoneyField()
    # Null unless an earlier bill had a line with this key.
    billed_quantity = QuantityField(null=True)
    billed_amount = MoneyField(null=True)
    rate_row = models.ForeignKey(Rate, models.PROTECT, null=True, related_name="lines")
    citation = models.TextField(blank=True)
    arithmetic = models.TextField(blank=True)  # gives `owed_amount`
    # A usage line stores only its `figures`, and these two are made from them when they are read.
    steps: "Json" = WorkedOutField(default=list)
    facts: "Json" = WorkedOutField(default=dict)
    figures = models.TextField(null=True)  # laid out in `packing`

    class Meta:
        ordering = ["invoice_id", "position"]
        default_permissions = ["view"]
        constraints = [models.UniqueConstraint(fields=["invoice", "position"], name="one_line_per_position")]
        indexes = [models.Index(fields=["account", "usage_period"])]

    def __str__(self) -> str:
        return f"Line {self.position}: {self.description}"

    @cached_property
    def working(self) -> Working | None:
        """None on a line that has its steps and facts in full. A planned line is given its own."""
        return self._unpacker.unpack(self.figures) if self.figures else None

    @property
    def _unpacker(self) -> Unpacker:
        assert self.usage_period
        return self.invoice.unpackers[self.usage_period]

    @cached_property
    def _stored_outline(self) -> Mapping[str, Any]:
        return self._unpacker.outline(self.figures or "")

    def work_out(self, name: str) -> Any:
        """Its `steps` or its `facts`, if it has a working."""
        if not self.working:
            return None
        if name == "facts":
            return self.working.facts(self)
        return self.working.steps(self, self.owed_quantity or ZERO)

    @property
    def outline(self) -> Mapping[str, Any]:
        """Its facts, which may lack `sources` and `calls`. Those are slow to make for every line of a bill."""
        if self.figures:
            return self._stored_outline
        return self.working.outline() if self.working else self.facts

    def add_causes(self, causes: list[dict[str, str]]) -> None:
        """Only while it is planned. They come first among its steps."""
        if self.working:
            self.working = self.working._replace(causes=tuple(Cause(**cause) for cause in causes))
        else:
            self.facts = self.facts | {"causes": causes}
            self.steps = [*(cause["text"] for cause in causes), *self.steps]

    @property
    def is_correction(self) -> bool:
        return self.billed_amount is not None

    @property
    def owed_amount(self) -> Decimal:
        return self.amount + (self.billed_amount or ZERO)

    @property
    def owed_quantity(self) -> Decimal | None:
        return None if self.quantity is None else self.quantity + (self.billed_quantity or 0)


class ActivityLine(Sealed):
    """A payment or adjustment on a bill: how it stood then, less what earlier bills had shown of it."""

    counted_by = ("invoice", "activity_count")

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="activity", db_index=False)
    position = models.PositiveIntegerField()
    key = models.TextField()
    kind = models.CharField(max_length=20, choices=ActivityKind)
    date = models.DateField()
    description = models.TextField()
    amount = MoneyField()

    class Meta:
        ordering = ["invoice_id", "position"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["invoice", "position"], name="one_activity_per_position")
        ]

    def __str__(self) -> str:
        return self.description


class Reduction(Sealed):
    """What one bill takes off an earlier one for one item. It then counts as never owed on that earlier bill."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="reductions")
    account = models.ForeignKey(Account, models.PROTECT, related_name="reductions")
    reduced = models.ForeignKey(
        Invoice, models.PROTECT, related_name="reduced_by", verbose_name="earlier bill"
    )
    item = models.TextField()
    kind = models.CharField(max_length=20, choices=LineKind)
    description = models.TextField()
    start = models.DateField("from", null=True)
    end = models.DateField("to", null=True)
    amount = MoneyField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["invoice", "reduced", "item"], name="one_reduction_per_item"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="reduction_is_positive"),
        ]

    def __str__(self) -> str:
        return f"{self.description}, off bill {self.reduced}"


class RatedPeriod(Sealed):
    """A period's calls as one bill rated them. Later bills rate it again only if its facts have changed."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="rated_periods", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="rated_periods")
    start = models.DateField()
    end = models.DateField()
    fingerprint = models.CharField(max_length=64)
    routes: "Json" = models.JSONField(default=list)  # [trunk group id, end office id], for the fingerprint
    batches: "Json" = models.JSONField(default=list)  # the ids of those that were rated
    # By batch id, the day before which its calls were past the back-billing limit and were left out.
    first_days: "Json" = models.JSONField(default=dict)
    held: "Json" = models.JSONField(default=list)
    factors: "Json" = models.JSONField(default=list)  # {kind, name, percent, trunk_group, source}
    # Exact fractions: {recorded, billed, held, not_billable, written_off}. The first is the sum of the rest.
    seconds: "Json" = models.JSONField(default=dict)
    shared: "Json" = models.JSONField(
        default=list
    )  # what this bill's lines for it have in common; see `packing`

    class Meta:
        ordering = ["invoice_id", "end"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["invoice", "end"], name="one_rating_per_bill_and_period")
        ]

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"

    def selections(self, line: Line | None = None) -> list[Selection]:
        """The calls that were rated; with `line`, those behind it. No call is in two selections."""
        narrowing = dict(line.facts["calls"]) if line else {}
        whole_period = (self.start + datetime.timedelta(n) for n in range((self.end - self.start).days + 1))
        days = [*map(datetime.date.fromisoformat, narrowing.pop("days"))] if line else [*whole_period]
        narrowing = {name: tuple(v) if isinstance(v, list) else v for name, v in narrowing.items()}
        batches_from: dict[str, list[int]] = {}
        for batch in self.batches:
            batches_from.setdefault(self.first_days.get(str(batch), ""), []).append(batch)
        return [
            Selection(batches=tuple(batches), days=within, **narrowing)
            for first, batches in batches_from.items()
            if (within := tuple(day for day in days if day.isoformat() >= first))
        ]


class Document(Sealed):
    """A bill's PDF, drawn once."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="document")
    path = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path
