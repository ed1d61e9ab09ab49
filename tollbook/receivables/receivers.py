"""Keeps the ledger in step with every record, by whatever door it was changed, and enforces cut-offs."""

from typing import Any

from django.db import models
from django.db.models.signals import m2m_changed, post_delete, post_save
from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.models import checking
from tollbook.invoices.bill import Bill, bill_issued
from tollbook.invoices.models import Line
from tollbook.orders.models import Order
from tollbook.receivables import taking_back
from tollbook.receivables.ledger.posting import post
from tollbook.receivables.ledger.rules import RULES, post_bill, post_record, source_of
from tollbook.receivables.models import BankItem, Deposit, DepositRate, Dispute, Payment, Receipt
from tollbook.receivables.operations.bank import settle
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import Term


def _post(instance: models.Model, raw: bool, **_: Any) -> None:
    if not raw:
        post_record(instance)


def _reverse(instance: models.Model, **_: Any) -> None:
    post(source_of(instance), [])
    if account_id := getattr(instance, "account_id", None):
        taking_back.post_for(account_id)


for model in RULES:
    post_save.connect(_post, sender=model)
    post_delete.connect(_reverse, sender=model)


@receiver(m2m_changed, sender=Dispute.lines.through)
def _follow_disputed_lines(instance: Dispute | Line, action: str, **_: Any) -> None:
    if action.startswith("post_"):
        taking_back.post_for(instance.account_id)


@receiver(bill_issued)
def _post_bill(bill: Bill, **_: Any) -> None:
    post_bill(bill.invoice, bill.lines)


@receiver(post_save, sender=Account)
def _follow_closing(instance: Account, created: bool, raw: bool, **_: Any) -> None:
    if created or raw:
        return
    for deposit in Deposit.objects.filter(account=instance):
        post_record(deposit)


@receiver([post_save, post_delete], sender=DepositRate)
@receiver([post_save, post_delete], sender=Term)
def _follow_interest(instance: DepositRate | Term, raw: bool = False, **_: Any) -> None:
    if not raw and (isinstance(instance, DepositRate) or instance.name == "deposit_interest"):
        for deposit in Deposit.objects.filter(account__tariff=instance.tariff_id):
            post_record(deposit)


@receiver([post_save, post_delete], sender=Payment)
def _follow_bank_item(instance: Payment, raw: bool = False, **_: Any) -> None:
    if instance.bank_item_id and not raw:
        settle(item=BankItem.objects.get(pk=instance.bank_item_id))


@receiver(post_save, sender=Receipt)
def _keep_shares_in_step(instance: Receipt, raw: bool, **_: Any) -> None:
    if raw:
        return
    for payment in Payment.objects.filter(receipt=instance):
        lookup.update(
            payment, {name: getattr(instance, name) for name in ("reference", "received", "returned")}
        )


@receiver([post_save, post_delete], sender=Payment)
def _follow_receipt(instance: Payment, raw: bool = False, origin: Any = None, **_: Any) -> None:
    if instance.receipt_id and not (raw or isinstance(origin, Receipt)):
        post_record(Receipt.objects.get(pk=instance.receipt_id))


@receiver(checking, sender=Order)
def _refuse_new_orders(record: Order, before: Order | None, **_: Any) -> None:
    """NY §2.I.H(1). An order is new until it has its application date."""
    if before and before.applied and before.account_id == record.account_id:
        return
    day = record.applied or record.account.tariff.today()
    if cutoff := record.account.cutoffs.filter(date__lte=day).exclude(restored__lte=day).last():
        raise Refused(
            f"{record.account}'s orders are refused since {spelled(cutoff.date)}: "
            f"{cutoff.get_ground_display().lower()}. Receivables can lift that."
        )
