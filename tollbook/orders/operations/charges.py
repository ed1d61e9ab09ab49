from collections.abc import Iterable
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction

from tollbook.core.errors import Refused, problems_of
from tollbook.orders.models import OneTimeCharge, Outage, Service


def save_charge(*, charge: OneTimeCharge) -> OneTimeCharge:
    return charge.store()


def delete_charge(*, charge: OneTimeCharge) -> None:
    """The next bill gives it back, if it was billed."""
    charge.delete()


def save_outage(*, outage: Outage) -> Outage:
    return outage.store()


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
