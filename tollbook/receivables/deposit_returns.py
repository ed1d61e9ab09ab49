"""Which deposits may, or must, go back to the customer (NY §2.IV.A.1, WV §2.IV.A.3)."""

from dataclasses import dataclass
from datetime import date

from tollbook.receivables import deposits, queries
from tollbook.receivables.ageing import overdue
from tollbook.receivables.allocation import Allocation
from tollbook.receivables.history import histories
from tollbook.receivables.models import Cutoff, Deposit
from tollbook.receivables.models.collecting import NON_PAYMENT
from tollbook.tariffs.calendar import add_months
from tollbook.tariffs.queries import TermBook
from tollbook.tariffs.terms import Terms


@dataclass(frozen=True)
class Returnable:
    deposit: Deposit
    must: bool
    why: str
    citation: str


def returnable(today: date) -> list[Returnable]:
    """The record is counted from the day that the deposit was received."""
    books: dict[int, Terms] = {}
    ripe = []
    for deposit in deposits.with_rates(queries.deposits_held(as_of=today)):
        tariff = deposit.account.tariff
        terms = books.get(tariff.pk) or books.setdefault(tariff.pk, TermBook(tariff).on(today))
        since = add_months(today, -terms.deposit_return_months)
        if deposit.received <= since:
            ripe.append((deposit, terms, since))
    accounts = [deposit.account for deposit, _, _ in ripe]
    facts = histories(accounts, today)
    stops = Cutoff.objects.filter(account__in=accounts, ground=NON_PAYMENT, date__lte=today)
    stopped = list(stops.exclude(step=Cutoff.Step.REFUSE_ORDERS).values_list("account", "restored"))
    found = []
    for deposit, terms, since in ripe:
        suspended = any(pk == deposit.account_id and (until or today) > since for pk, until in stopped)
        if why := _earned(facts[deposit.account_id].allocate(), terms, since, today, suspended=suspended):
            found.append(
                Returnable(deposit, terms.deposit_return == "must", why, terms.cite("deposit_return"))
            )
    return sorted(found, key=lambda row: (not row.must, row.deposit.received))


def _earned(allocation: Allocation, terms: Terms, since: date, today: date, *, suspended: bool) -> str:
    bills = [s for s in allocation.standings if s.debt.is_bill and since <= s.debt.due < today]
    late = sum(bill.principal_on(bill.debt.due) > bill.claimed_on(bill.debt.due) for bill in bills)
    months = terms.deposit_return_months
    if late <= terms.deposit_late_bills and not overdue(allocation, today, due_before=today):
        return f"{late or 'No'} late bill{'' if late == 1 else 's'} in {months} months, and nothing overdue"
    if terms.deposit_return_if_not_suspended and not suspended:
        return f"No suspension for non-payment in {months} months"
    return ""
