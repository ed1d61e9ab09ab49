"""Raises duties, keeps contract prices in step and checks clauses, as other records are saved."""

from typing import Any

from django.db import models
from django.db.models.signals import post_delete, post_save, pre_delete, pre_save
from django.dispatch import receiver
from django.utils import timezone

from tollbook.accounts.models import Account, Factor, SignallingFinding, TrunkGroup
from tollbook.compliance import contracts
from tollbook.compliance.duties import operations as duties
from tollbook.compliance.duties.implied import SOURCES
from tollbook.compliance.models import Contract
from tollbook.core.errors import Refused
from tollbook.core.models import checking
from tollbook.core.money import dollars
from tollbook.orders.models import Order, OrderEvent
from tollbook.orders.rules.schedule import cited
from tollbook.receivables.queries import ageing
from tollbook.tariffs.models import Rate
from tollbook.tariffs.queries import terms_on
from tollbook.tariffs.terms import NONE


def _source_saved(instance: models.Model, raw: bool, **_: Any) -> None:
    if not raw:
        duties.refresh(instance, today=timezone.localdate())


def _source_going(instance: models.Model, **_: Any) -> None:
    duties.forget(instance)


# An account's duties come with the calendar, so the chore raises them.
for _model in SOURCES.keys() - {Account}:
    post_save.connect(_source_saved, sender=_model)
    pre_delete.connect(_source_going, sender=_model)


@receiver([post_save, post_delete], sender=Factor)
def report_received(instance: Factor, raw: bool = False, **_: Any) -> None:
    if not raw and instance.kind in (Factor.Kind.PVU_A, Factor.Kind.INTRA_MTA) and instance.account:
        duties.refresh(instance.account, today=instance.account.tariff.today())


@receiver([post_save, post_delete], sender=OrderEvent)
def order_moved(instance: OrderEvent, raw: bool = False, **_: Any) -> None:
    if not raw:
        duties.refresh(instance.order, today=timezone.localdate())


@receiver(checking, sender=SignallingFinding)
def finding_needs_its_clause(record: SignallingFinding, **_: Any) -> None:
    if not record.tariff.state or terms_on(record.tariff, record.found).altered_signalling == NONE:
        raise Refused(f"{record.tariff.cited_as} does not re-rate traffic for altered signaling.")


@receiver(checking, sender=Order)
def transfer_waits_for_payment(record: Order, before: Order | None, **_: Any) -> None:
    """NY §2.II.B. Bills that are disputed or not yet due do not stand in the way (reading)."""
    if before or not record.replaces or record.change != Order.Change.CUSTOMER:
        return
    account = record.replaces.account
    today = account.tariff.today()
    terms = terms_on(account.tariff, today)
    if terms.transfer_needs_payment and (overdue := ageing(account, as_of=today).overdue):
        rule = (
            f"{account} must pay its overdue {dollars(overdue)} before its service passes to another customer"
        )
        raise Refused(cited(rule, terms.cite("transfer_needs_payment")))


@receiver(pre_save, sender=TrunkGroup)
def billing_percentage_overwritten(instance: TrunkGroup, raw: bool, **_: Any) -> None:
    if not raw and (before := instance.stored()):
        duties.note_changed_meet_point(before, instance)


@receiver(post_save, sender=Contract)
def contract_saved(instance: Any, raw: bool, **_: Any) -> None:
    if not raw:
        contracts.after_saving(instance, instance._before)  # the row as it was, kept for the audit log


@receiver(pre_delete, sender=Contract)
def prices_go_with_their_contract(instance: Contract, **_: Any) -> None:
    for rate in instance.prices.all():
        rate.delete()


@receiver(checking, sender=Rate)
def price_stays_in_its_contract(record: Rate, **_: Any) -> None:
    contracts.keep_in_term(record)


@receiver(post_save, sender=Rate)
def price_joins_its_contract(instance: Rate, raw: bool, **_: Any) -> None:
    if not raw and instance.ban and (contract := contracts.contract_of(instance)):
        contract.prices.add(instance)
