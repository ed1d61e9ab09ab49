from typing import Any

from django.conf import settings
from django.db.models.signals import post_save, pre_save
from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.core.jobs import job_queued
from tollbook.core.models import Job
from tollbook.invoices.bill import Bill, bill_issued
from tollbook.receivables.models import Letter
from tollbook.runs.delivery.operations import queue_bill, queue_reminder
from tollbook.runs.models import Outcome


@receiver(job_queued)
def _wake_a_worker(job: Job, **_: Any) -> None:
    if settings.CELERY_BROKER_URL:
        from tollbook.runs.broker import send

        send([("job", job.pk)])


@receiver(bill_issued)
def _record_and_deliver(bill: Bill, **_: Any) -> None:
    """In the issuing transaction, so that no crash leaves a bill that nothing will send."""
    invoice = bill.invoice
    Outcome.objects.filter(account=invoice.account_id, date=invoice.date).update(
        state=Outcome.State.ISSUED, invoice=invoice, total=invoice.total, cause=""
    )
    queue_bill(invoice)


@receiver(post_save, sender=Letter)
def _deliver_reminder(instance: Letter, created: bool, **_: Any) -> None:
    if created and instance.kind == Letter.Kind.REMINDER:
        queue_reminder(instance)


@receiver(pre_save, sender=Account)
def _forget_old_bill_dates(instance: Account, **_: Any) -> None:
    """The schedule asks again, for the new ones."""
    if instance.differs(instance.stored(), "opened", "bill_day", "closed"):
        instance.outcomes.filter(invoice=None).delete()
