from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from tollbook.accounts.models import Account
from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused
from tollbook.core.models import checking, deleting
from tollbook.core.money import ZERO
from tollbook.orders import queries
from tollbook.orders.models import BnaOrder, OneTimeCharge, OrderEvent, Outage
from tollbook.orders.operations import refresh
from tollbook.orders.rules.one_time import priced
from tollbook.orders.rules.schedule import total


@receiver(checking, sender=Account)
def services_keep_their_tariff(record: Account, before: Account | None, **_: Any) -> None:
    if not record.differs(before, "tariff"):
        return
    priced = (
        record.orders,
        record.services,
        record.bna_orders,
        record.one_time_charges.exclude(element=None),
    )
    if any(rows.exists() for rows in priced):
        raise Refused(f"{record} has orders, services or charges under its tariff, so it keeps that tariff.")


@receiver(checking, sender=OneTimeCharge)
def _lowering_a_charge_gives_money_away(
    record: OneTimeCharge, before: OneTimeCharge | None, **_: Any
) -> None:
    if before or (record.amount or record.quantity or 0) < 0:
        _give(record, _worth(before) - _worth(record))


@receiver(deleting, sender=OneTimeCharge)
def _so_does_removing_one(record: OneTimeCharge, **_: Any) -> None:
    _give(record, _worth(record))


@receiver(deleting, sender=BnaOrder)
def _and_removing_the_last_bna_order_of_a_basis(record: BnaOrder, **_: Any) -> None:
    if not record.account.bna_orders.filter(basis=record.basis).exclude(pk=record.pk).exists():
        set_up = total(priced(record.setup_item(), queries.schedule(record.account)))
        require_second_person(what=f"Credit of BNA set-up on {record.account}", amount=set_up)


@receiver(checking, sender=Outage)
def _and_an_outage_credit(record: Outage, before: Outage | None, **_: Any) -> None:
    if record.allowed and (before is None or record.allowed > (before.allowed or 0)):
        require_second_person(what=f"Outage credit on {record.service.account}", amount=record.allowed)


@receiver(post_save, sender=OrderEvent)
def _follow_step(instance: OrderEvent, raw: bool, **_: Any) -> None:
    """However a ready notice is saved, its service starts."""
    if not raw:
        refresh(order=instance.order)


def _give(charge: OneTimeCharge, amount: Decimal) -> None:
    if amount > 0:
        require_second_person(what=f"Credit {charge.reference} on {charge.account}", amount=amount)


def _worth(charge: OneTimeCharge | None) -> Decimal:
    if charge is None or not isinstance(charge.date, date):  # a field's own error comes first
        return ZERO
    return (
        total(priced(charge.item(), queries.schedule(charge.account)))
        if charge.element
        else charge.amount or ZERO
    )
