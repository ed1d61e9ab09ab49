"""Gathers all that goes on paper into one PDF for the printer."""

from datetime import date
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from tollbook.core import actor, audit, jobs
from tollbook.core.errors import Refused
from tollbook.core.named import operation
from tollbook.runs.delivery.messages import pdf_of
from tollbook.runs.delivery.operations import record_sent
from tollbook.runs.models import Delivery, PaperBatch


def unbatched() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.PAPER, batch=None)


@transaction.atomic
def make_batch() -> PaperBatch:
    batch = PaperBatch.objects.create(made_by=actor.current().name)
    if not unbatched().update(batch=batch):
        raise Refused("Nothing waits to be printed.")
    jobs.enqueue(put_together, label=f"Put paper batch {batch.pk} together", batch_id=batch.pk)
    return batch


@operation("deliveries.put_batch_together")
def put_together(*, batch_id: int) -> str:
    from pypdf import PdfWriter

    deliveries = Delivery.objects.filter(batch=batch_id).order_by("account__ban", "id")
    whole, output = PdfWriter(), BytesIO()
    for delivery in deliveries.select_related("invoice", "letter"):
        if len(whole.pages) % 2:
            whole.add_blank_page()  # so that printing on both sides never puts two customers on one sheet
        whole.append(BytesIO(pdf_of(delivery)), outline_item=delivery.subject, import_outline=False)
    whole.write(output)
    path = default_storage.save(f"paper/batch-{batch_id}.pdf", ContentFile(output.getvalue()))
    PaperBatch.objects.filter(pk=batch_id).update(path=path)
    return f"Batch {batch_id} is ready to print: {len(whole.pages)} pages."


@transaction.atomic
def record_posted(*, batch: PaperBatch, on: date) -> None:
    if not PaperBatch.objects.filter(pk=batch.pk, posted=None).exclude(path="").update(posted=on):
        raise Refused(f"{batch} is already mailed, or is not ready to print.")
    for delivery in batch.deliveries.filter(state=Delivery.State.PAPER):
        record_sent(delivery=delivery, on=on, how=f"Mailed in batch {batch.pk}")
    audit.note(batch, f"Mailed on {on}")
