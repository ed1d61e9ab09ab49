"""Keeps a contract's prices, which are rate rows with its BAN, inside its term."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q

from tollbook.compliance.models import Contract
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.tariffs.models import INTERSTATE, PER_MINUTE, Element, Rate, Unit


@transaction.atomic
def set_price(*, contract: Contract, element: Element, rate: Decimal, effective: date, **scope: Any) -> Rate:
    """Add a price, or correct the one with that date and scope. `scope` is a rate row's area, direction and so on."""
    key = {name: getattr(Rate(), name, None) for name in Rate.IDENTITY} | scope
    row = lookup.identified(
        Rate, key | {"element": element, "effective": effective, "ban": contract.account.ban}
    )
    other = row.pk and row.contracts.exclude(pk=contract.pk).first()
    if other:
        raise Refused(f"Contract {other} already prices this from that day.")
    row.rate = rate
    _fit(row, contract)
    contract.prices.add(row.store())
    return row


def after_saving(contract: Contract, before: Contract | None) -> None:
    if before:
        _follow_term(contract, before)
    else:
        _adopt_prices(contract)
        if contract.displaces_tariff:
            _displace_tariff(contract)


def keep_in_term(rate: Rate) -> None:
    """While a row is checked, however it was entered."""
    if contract := contract_of(rate):
        if rate.ban != contract.account.ban:
            raise Refused(
                f"This price belongs to {contract.account}'s contract {contract}, so it keeps its BAN."
            )
        _fit(rate, contract)


def contract_of(rate: Rate) -> Contract | None:
    """The contract that it belongs to; else its account's only one on the day that it starts."""
    if rate.pk and (contract := rate.contracts.first()):
        return contract
    if not rate.ban:
        return None
    running = [c for c in Contract.objects.filter(account__ban=rate.ban) if c.covers(rate.effective)]
    return running[0] if len(running) == 1 else None


def _fit(rate: Rate, contract: Contract) -> None:
    if not contract.covers(rate.effective) or (rate.ends and not contract.covers(rate.ends)):
        raise Refused(f"A price must lie within the term of contract {contract}, {contract.term}.")
    rate.ends = rate.ends or contract.ends
    rate.citation = rate.citation or _citation(contract)


def _citation(contract: Contract) -> str:
    return f"{'Agreement' if contract.displaces_tariff else 'Contract'} {contract}"


def _follow_term(contract: Contract, before: Contract) -> None:
    for rate in contract.prices.all():
        values: dict[str, Any] = {}
        if rate.effective == before.starts:
            values["effective"] = contract.starts
        if rate.ends == before.ends or not contract.covers(rate.ends):
            values["ends"] = contract.ends
        if rate.citation == _citation(before):
            values["citation"] = _citation(contract)
        rate.change_reason = contract.reason_given
        lookup.update(rate, values)


def _adopt_prices(contract: Contract) -> None:
    """Rows for the account that start within the term and have no contract yet."""
    term = (contract.starts, contract.ends or date.max)
    for rate in Rate.objects.filter(ban=contract.account.ban, contracts=None, effective__range=term):
        contract.prices.add(rate)
        if not contract.covers(rate.ends):
            rate.ends = contract.ends
        rate.store()


def _displace_tariff(contract: Contract) -> None:
    """A row with a BAN beats every tariff price, so one for each usage element leaves none of them standing."""
    tariffs = Q(tariff=contract.account.tariff)
    if contract.covers_interstate:
        tariffs |= Q(tariff__code=INTERSTATE)
    free = contract.kind == Contract.Kind.BILL_AND_KEEP
    for element in Element.objects.filter(tariffs, unit__in=[*PER_MINUTE, Unit.QUERY]):
        row = Rate(element=element, ban=contract.account.ban, effective=contract.starts)
        if not Rate.objects.filter(**{name: getattr(row, name) for name in Rate.IDENTITY}).exists():
            row.rate = Decimal(0) if free else None
            _fit(row, contract)
            contract.prices.add(row.store())
