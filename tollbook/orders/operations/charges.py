from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from tollbook.accounts.second_person import require_second_person
from tollbook.core.errors import Refused, problems_of
from tollbook.core.money import ZERO
from tollbook.orders import queries
from tollbook.orders.models import OneTimeCharge, Outage, Service
from tollbook.orders.operations.locking import lock
from tollbook.orders.rules.one_time import priced
from tollbook.orders.rules.schedule import total


@transaction.atomic
def save_charge(*, charge: OneTimeCharge) -> OneTimeCharge:
    lock(charge.account)
    charge.full_clean()
    _check_giving(charge.stored(), charge)
    charge.save()
    return charge


@transaction.atomic
def delete_charge(*, charge: OneTimeCharge) -> None:
    """The next bill gives it back, if it was billed."""
    lock(charge.account)
    _check_giving(charge, None)
    charge.delete()


def _check_giving(before: OneTimeCharge | None, after: OneTimeCharge | None) -> None:
    """Lowering or removing a charge gives money away just as a credit does."""
    charge = after or before
    assert charge is not None
    if before is None and (charge.amount or charge.quantity or 0) >= 0:
        return
    if (given := _worth(before) - _worth(after)) > 0:
        require_second_person(what=f"Credit {charge.reference} on {charge.account}", amount=given)


def _worth(charge: OneTimeCharge | None) -> Decimal:
    return total(priced(charge.item(), queries.schedule(charge.account))) if charge else ZERO


@transaction.atomic
def save_outage(*, outage: Outage) -> Outage:
    lock(outage.service.account)
    outage.full_clean()
    before = outage.stored()
    if outage.allowed and (before is None or outage.allowed > (before.allowed or 0)):
        require_second_person(what=f"Outage credit on {outage.service.account}", amount=outage.allowed)
    outage.save()
    return outage


@transaction.atomic
def save_outages(
    *,
    services: Iterable[Service],
    start: datetime,
    end: datetime | None,
    kind: str = Outage.Kind.OUTAGE,
    exclusion: str = "",
    ticket: str = "",
) -> list[Outage]:
    """One network outage, for each service that it took down: all of them or none."""
    saved, problems = [], []
    for service in services:
        outage = Outage(service=service, start=start, end=end, kind=kind, exclusion=exclusion, ticket=ticket)
        try:
            saved.append(save_outage(outage=outage))
        except ValidationError as error:
            problems += [f"{service}: {problem}" for problem in problems_of(error)]
    if problems:
        raise Refused(*problems)
    return saved
