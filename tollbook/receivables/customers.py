"""What one customer owes across its accounts, and joining two customers that are one carrier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account, Customer
from tollbook.core import actor, alerts, audit
from tollbook.core.errors import Refused
from tollbook.core.models import Note
from tollbook.core.money import ZERO
from tollbook.core.named import operation
from tollbook.invoices.ownership import bills_of
from tollbook.receivables.ageing import Ageing, age
from tollbook.receivables.allocation import Standing
from tollbook.receivables.history import histories

# Sent with `kept`, `merged` and `portal_users`, for higher packages to move their own rows.
merging = Signal()


@dataclass(frozen=True)
class AccountShare:
    """The part of an account's balance that is one customer's."""

    account: Account
    ageing: Ageing
    unpaid: list[Standing]
    passed_on: bool  # the account is now another customer's


@dataclass(frozen=True)
class CustomerBalance:
    shares: list[AccountShare]
    unapplied: Decimal  # cash that is on no account yet

    @property
    def ageing(self) -> Ageing:
        return sum((share.ageing for share in self.shares), Ageing(credit=ZERO - self.unapplied))


def balance_of(customer: Customer, *, as_of: date) -> CustomerBalance:
    """A bill is owed by the customer that it was issued to. The rest goes with the account."""
    bills = dict(bills_of(customer).values_list("pk", "account"))
    accounts = list(
        Account.objects.filter(Q(customer=customer) | Q(pk__in=set(bills.values()))).select_related(
            "customer", "tariff"
        )
    )
    found, shares = histories(accounts, as_of), []
    for account in accounts:
        whole, holds = found[account.pk].allocate(), account.customer_id == customer.pk
        own = [s for s in whole.standings if (s.debt.invoice_id in bills if s.debt.invoice_id else holds)]
        part = replace(whole, standings=own, credit=whole.credit if holds else ZERO)
        shares.append(AccountShare(account, age(part, as_of), [s for s in own if s.unpaid], not holds))
    received = customer.receipts.filter(received__lte=as_of).exclude(returned__lte=as_of)
    left = (receipt.amount - receipt.applied for receipt in received.prefetch_related("payments"))
    return CustomerBalance(shares, sum(left, ZERO))


@operation("customers.merge", permission="accounts.merge_customer")
@transaction.atomic
def merge(*, kept: Customer, merged: Customer, reason: str, portal_users: Sequence[int] = ()) -> None:
    """All that was `merged`'s becomes `kept`'s. Its accounts keep their codes, and no amount changes.

    Of both customers' portal users, only those whose ids are given remain: each would see the other's books.
    """
    if kept == merged:
        raise Refused("Choose another customer.")
    lock_accounts(*Account.objects.filter(customer__in=[kept, merged]))
    _check_findings(kept, merged)
    _check_findings(merged, kept)
    if twice := kept.receipts.filter(reference__in=merged.receipts.values("reference")).first():
        raise Refused(f"Both have a receipt {twice.reference}. Delete or rename one first.")
    with actor.acting(reason=reason), alerts.collecting():
        for account in merged.accounts.all():
            acna, cic = account.carrier_acna, account.carrier_cic
            account.customer = kept
            account.acna, account.cic = "" if acna == kept.acna else acna, "" if cic == kept.cic else cic
            account.store()
        for finding in merged.findings.all():
            if kept.findings.filter(tariff=finding.tariff, found=finding.found, ends=finding.ends).exists():
                finding.delete()
        for rows in (merged.findings, merged.contacts, merged.receipts, merged.former_names):
            rows.update(customer=kept)
        merging.send(Customer, kept=kept, merged=merged, portal_users=portal_users)
        Note.objects.about(merged).update(record_id=kept.pk)
        kept.former_names.create(name=merged.name)
        audit.note(kept, f"{merged} was merged into it: {reason}")
        merged.delete()


def _check_findings(found_of: Customer, other: Customer) -> None:
    """A finding re-rates all of a customer's traffic, so a merge must not spread one unseen."""
    for finding in found_of.findings.filter(tariff__accounts__customer=other):
        if not other.findings.filter(tariff=finding.tariff, found=finding.found, ends=finding.ends).exists():
            raise Refused(
                f"The finding of altered signaling for {finding} would re-rate the traffic of {other} too. "
                f"Enter the same finding for {other} first, to see its effect."
            )
