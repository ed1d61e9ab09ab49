from typing import Any

from django.conf import settings
from django.db.models.signals import post_save, pre_save
from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.core.jobs import job_queued
from tollbook.core.models import Job
from tollbook.invoices.bill import Bill, bill_issued
from tollbook.orders.models import OrderEvent
from tollbook.orders.rules.steps import Step
from tollbook.receivables import letters
from tollbook.receivables.models import Adjustment, Dispute, Letter
from tollbook.runs.delivery.operations import queue_bill, queue_letter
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
def _deliver_letter(instance: Letter, created: bool, raw: bool, **_: Any) -> None:
    """Staff mail a notice themselves, since the tariffs count from that day."""
    if created and not raw and instance.kind != Letter.Kind.NOTICE:
        queue_letter(instance)


@receiver(post_save, sender=Adjustment)
def _send_credit_memo(instance: Adjustment, created: bool, raw: bool, **_: Any) -> None:
    is_credit = created and not raw and instance.kind == Adjustment.Kind.CREDIT
    if is_credit and letters.is_news(instance.account, instance.date):
        letters.send_credit_memo(instance)


@receiver(post_save, sender=Dispute)
def _send_resolution(instance: Any, raw: bool, **_: Any) -> None:
    if raw or not instance.resolved or (instance._before and instance._before.resolved):
        return
    if letters.is_news(instance.account, instance.resolved):
        letters.send_resolution(instance)


@receiver(post_save, sender=OrderEvent)
def _send_confirmation(instance: OrderEvent, created: bool, raw: bool, **_: Any) -> None:
    """Also a revised one, when the date of a confirmed order changes."""
    if raw or not created or instance.event not in (Step.CONFIRM, Step.CHANGE_DATE):
        return
    order = instance.order
    if order.events.filter(event=Step.CONFIRM).exists() and letters.is_news(order.account, instance.date):
        letters.send_confirmation(order)


@receiver(pre_save, sender=Account)
def _forget_old_bill_dates(instance: Account, **_: Any) -> None:
    """The schedule asks again, for the new ones."""
    if instance.differs(instance.stored(), "opened", "bill_day", "closed"):
        instance.outcomes.filter(invoice=None).delete()
