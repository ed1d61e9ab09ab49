"""What a deposit has earned, and what its release puts on the account."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from tollbook.receivables.interest import Interest, Rates, interest
from tollbook.receivables.models import Deposit
from tollbook.tariffs.models import Tariff
from tollbook.tariffs.queries import TermBook


@dataclass(frozen=True)
class Release:
    deposit: Deposit
    date: date
    interest: Interest

    @property
    def credited(self) -> Decimal:
        return Decimal(self.deposit.amount + self.interest.amount - self.deposit.paid_out)


def with_rates(deposits: QuerySet[Deposit]) -> QuerySet[Deposit]:
    """Fetches all that `earned` reads."""
    return deposits.select_related("account__customer").prefetch_related(
        "account__tariff__terms", "account__tariff__deposit_rates"
    )


def earned(deposit: Deposit, day: date) -> Interest:
    """Up to `day`, or to the deposit's end if that is sooner. Security that holds no cash earns nothing."""
    end = min(day, deposit.ends or date.max) if deposit.is_cash else deposit.received
    return interest(deposit.amount, deposit.received, end, _rates(deposit.account.tariff))


def release_of(deposit: Deposit) -> Release | None:
    ends = deposit.ends
    return Release(deposit, ends, earned(deposit, ends)) if ends and deposit.is_cash else None


def releases(deposits: QuerySet[Deposit], day: date) -> Iterator[Release]:
    """Of the cash deposits that had ended by `day`."""
    for deposit in with_rates(deposits.exclude(released=None, account__closed=None).order_by("id")):
        if (release := release_of(deposit)) and release.date <= day:
            yield release


def _rates(tariff: Tariff) -> Rates:
    terms = TermBook(tariff)
    entered = {rate.effective: rate.percent for rate in tariff.deposit_rates.all()}
    switches = {term.effective for term in tariff.terms.all() if term.name == "deposit_interest"}
    rates, percent = [], None
    for day in sorted({date.min, *entered, *filter(None, switches)}):
        percent = entered.get(day, percent)
        rates.append((day, percent if terms.on(day).deposit_interest else Decimal(0)))
    return rates
