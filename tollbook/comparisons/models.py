from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone

from tollbook.accounts.models import Customer
from tollbook.comparisons.result import Result
from tollbook.core.fields import MoneyField, QuantityField
from tollbook.core.models import Job
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import Dispute


class Comparison(models.Model):
    """A customer's own call records, set against one bill's. The records are deleted once they are compared."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="comparisons", verbose_name="bill")
    name = models.CharField("file", max_length=255)
    upload = models.CharField(max_length=200, blank=True)  # where the records wait
    options: "models.JSONField[Any, Any]" = models.JSONField(default=dict)
    tolerance = QuantityField(default=Decimal(1))
    asked = models.DateTimeField(default=timezone.now)
    asked_by = models.CharField(max_length=320)
    # If it was asked for in the portal. Only then does the customer see it.
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="comparisons")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    percent_done = models.PositiveSmallIntegerField(default=0)
    refusal = models.TextField(blank=True)
    found: "models.JSONField[Any, Any]" = models.JSONField(default=dict)  # a `Result`
    amount = MoneyField("billed above their records", null=True)
    path = models.CharField(max_length=200, blank=True)  # the calls that do not match, as CSV
    dispute = models.ForeignKey(Dispute, models.SET_NULL, null=True, related_name="comparisons")

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add", "view"]

    def __str__(self) -> str:
        return f"{self.name} against bill {self.invoice}"

    @cached_property
    def result(self) -> Result | None:
        return Result.of(self.found) if self.found else None

    @property
    def is_running(self) -> bool:
        return bool(self.upload and self.job and self.job.state in (Job.State.WAITING, Job.State.RUNNING))
