from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import Q

from tollbook.accounts.factors import FactorBook, FactorInForce, first_day
from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account, Customer, Factor, FormerName, Office, TrunkGroup
from tollbook.core import alerts, lookup
from tollbook.core.errors import Refused
from tollbook.tariffs.queries import TermBook


def find_account(ban: str) -> Account:
    return lookup.find(Account.objects.select_related("tariff", "customer"), "ban", ban)


def find_customer(name: str) -> Customer:
    return renamed_customer(name) or lookup.find(Customer.objects.all(), "name", name)


def renamed_customer(name: str) -> Customer | None:
    """The one that last had this name, if none has it now. So an old sheet does not undo a merge."""
    former = FormerName.objects.filter(name__iexact=name).select_related("customer").first()
    if former is None or Customer.objects.filter(name__iexact=name).exists():
        return None
    alerts.warn(f"“{name}” is a former name of {former.customer}, and is taken for it.")
    return former.customer


@transaction.atomic(savepoint=False)
def locked(account: Account) -> Account:
    """The account afresh, under its lock."""
    lock_accounts(account)
    return Account.objects.select_related("tariff", "customer").get(pk=account.pk)


def find_office(clli: str) -> Office:
    return lookup.find(Office.objects.all(), "clli", clli)


def find_trunk_group(name: str, *, account: Account | None = None) -> TrunkGroup:
    """The latest row of that name; with `account`, the latest that is its own or shared."""
    rows = lookup.named(TrunkGroup.objects.all(), "name", name)
    if not rows:
        raise Refused(f"There is no trunk group “{name}”.")
    usable = [row for row in rows if account is None or row.account_id in (None, account.pk)]
    if not usable:
        raise Refused(f"Trunk group {name} is not {account}'s.")
    return max(usable, key=lambda row: row.first_day)


def factor_book(account: Account, *, known_by: date = date.max, terms: TermBook | None = None) -> FactorBook:
    """The account's factors, without those reported after `known_by`."""
    terms = terms or TermBook(account.tariff)
    rows = Factor.objects.filter(Q(account=account) | Q(tariff=account.tariff_id)).exclude(
        reported__gt=known_by
    )
    return factor_book_from(rows.select_related("trunk_group").order_by("id"), account, terms)


def factor_book_from(rows: Iterable[Factor], account: Account, terms: TermBook) -> FactorBook:
    """The same from rows already read, in order of id, for pages that cover many accounts."""

    def starts(row: Factor) -> date | None:
        if row.effective or not row.reported:
            return row.effective
        return first_day(
            kind=row.kind, reported=row.reported, cycle=account.cycle, terms=terms.on(row.reported)
        )

    return FactorBook(
        FactorInForce(
            kind=row.kind,
            percent=row.percent,
            trunk_group=row.trunk_group.name if row.trunk_group else "",
            starts=starts(row),
            reported=row.reported,
        )
        for row in rows
    )
