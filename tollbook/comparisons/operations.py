"""Comparisons that are asked for on a page, and what becomes of their results."""

import shutil
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from tollbook.accounts.models import Customer
from tollbook.comparisons.comparing import TOLERANCE, compare
from tollbook.comparisons.models import Comparison
from tollbook.core import actor, audit, jobs
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.invoices.calls import count_for_bill
from tollbook.invoices.exports import MOST_CALLS_AT_ONCE, MOST_LINES_AT_ONCE
from tollbook.invoices.models import Invoice, Line
from tollbook.receivables import operations as receivables
from tollbook.receivables.models import Dispute
from tollbook.sheets.limits import MEGABYTE
from tollbook.usage.operations import Waiting
from tollbook.usage.options import Options
from tollbook.usage.pipeline.workspace import scratch_root

MOST_BYTES = 2048 * MEGABYTE
_QUICK_BYTES = MEGABYTE // 4
_FOLDER = "comparisons"


def start(
    *,
    invoice: Invoice,
    file: Any,
    options: Options,
    tolerance: Decimal = TOLERANCE,
    dispute: Dispute | None = None,
    customer: Customer | None = None,
) -> Comparison:
    """A small one of staff's is done at once, and any other by a job. Call it outside any transaction."""
    if file.size > MOST_BYTES:
        raise Refused(f"{file.name} is over the limit of {MOST_BYTES // MEGABYTE:,} MB. Zip it.")
    comparison = Comparison.objects.create(
        invoice=invoice,
        name=file.name,
        options=asdict(options.checked()),
        upload=default_storage.save(f"{_FOLDER}/{uuid4().hex}", file),
        tolerance=tolerance,
        asked_by=actor.current().name,
        customer=customer,
        dispute=dispute,
    )
    small = file.size <= _QUICK_BYTES and invoice.line_count <= MOST_LINES_AT_ONCE
    if small and not customer and count_for_bill(invoice) <= MOST_CALLS_AT_ONCE:
        run(comparison_id=comparison.pk)
    else:
        job = jobs.enqueue(run, label=f"Compare {comparison}", comparison_id=comparison.pk)
        Comparison.objects.filter(pk=comparison.pk).update(job=job)
    return Comparison.objects.get(pk=comparison.pk)


@operation("comparisons.run")
def run(*, comparison_id: int) -> str:
    comparison = Comparison.objects.get(pk=comparison_id)
    if not comparison.upload:
        return f"{comparison} is already done."
    try:
        outcome = _compare(comparison)
    except Refused as refusal:
        outcome = {"refusal": str(refusal), "dispute": None}
    with transaction.atomic():
        Comparison.objects.filter(pk=comparison_id).update(upload="", **outcome)
        done = Comparison.objects.get(pk=comparison_id)
        if done.dispute:
            _note_on_dispute(done, done.dispute)
    default_storage.delete(comparison.upload)
    return done.result.summary if done.result else done.refusal


def _compare(comparison: Comparison) -> dict[str, Any]:
    def show(percent: int, _whole: int) -> None:
        Comparison.objects.filter(pk=comparison.pk, percent_done__lt=percent).update(percent_done=percent)

    with TemporaryDirectory(prefix="calls-", dir=scratch_root()) as folder:
        theirs, calls = Path(folder, "theirs"), Path(folder, "calls.csv")
        with default_storage.open(comparison.upload) as kept, theirs.open("wb") as local:
            shutil.copyfileobj(kept, local)
        result = compare(
            invoice=comparison.invoice,
            files=[Waiting(path=theirs, name=comparison.name, options=Options(**comparison.options))],
            tolerance=comparison.tolerance,
            calls_to=calls,
            customer=comparison.customer,
            progress=show,
        )
        with calls.open("rb") as file:
            path = default_storage.save(f"{_FOLDER}/{uuid4().hex}.csv", File(file))
    return {"found": asdict(result), "amount": result.amount, "path": path}


def lines_of(comparison: Comparison) -> list[Line]:
    """The bill's lines that the customer's records make smaller."""
    positions = comparison.result.lines if comparison.result else []
    return list(comparison.invoice.lines.filter(position__in=positions).defer("steps", "facts"))


@transaction.atomic
def open_dispute(
    *, comparison: Comparison, reference: str, opened: date, amount: Decimal | None = None
) -> Dispute:
    """For the whole difference, unless an amount is given."""
    result, invoice = comparison.result, comparison.invoice
    if not (result and result.amount > 0):
        raise Refused("By these records the bill is not too high, so there is nothing to dispute.")
    dispute = receivables.open_dispute(
        account=invoice.account,
        bill_date=invoice.date,
        reference=reference,
        opened=opened,
        amount=result.amount if amount is None else amount,
        lines=lines_of(comparison),
        reason=result.claim,
    )
    attach(comparison=comparison, dispute=dispute)
    return dispute


@transaction.atomic
def attach(*, comparison: Comparison, dispute: Dispute) -> None:
    if (dispute.account_id, dispute.bill_date) != (comparison.invoice.account_id, comparison.invoice.date):
        raise Refused(f"Dispute {dispute} is about another bill.")
    if not Comparison.objects.filter(pk=comparison.pk, dispute=None).update(dispute=dispute):
        raise Refused("This comparison already belongs to a dispute.")
    _note_on_dispute(comparison, dispute)


def _note_on_dispute(comparison: Comparison, dispute: Dispute) -> None:
    if result := comparison.result:
        text = "\n".join(
            [f"Compared with {comparison.name}. {result.summary}", *result.causes, *result.warnings]
        )
        receivables.add_note(dispute=dispute, text=text)
        audit.note(comparison, f"Attached to dispute {dispute}.")
