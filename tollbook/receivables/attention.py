from collections.abc import Iterator
from datetime import date

from django.urls import reverse

from tollbook.core.money import ZERO, dollars
from tollbook.core.todo import Attention
from tollbook.receivables import deposits, queries
from tollbook.receivables.deposit_returns import returnable
from tollbook.receivables.models import Deposit, Dispute, Notice
from tollbook.receivables.models.collecting import NON_PAYMENT

_OLD_DISPUTE_DAYS = 30


def items(today: date) -> Iterator[Attention]:
    yield from _bank()
    excess = [receipt.unapplied for receipt in queries.unapplied_receipts()]
    yield Attention(
        title="Receipts with cash left to apply",
        count=len(excess),
        detail=dollars(sum(excess, ZERO)),
        url=f"{_list('receipt')}?state=unapplied",
        permission="receivables.view_receipt",
    )
    yield _disputes(today)
    yield _notices(today)
    yield from _deposits(today)
    credits = [-amount for amount in queries.closed_in_credit(as_of=today).values()]
    yield Attention(
        title="Closed accounts to refund",
        count=len(credits),
        detail=dollars(sum(credits, ZERO)),
        url=f"{_list('receivable')}?state=refund",
        permission="receivables.add_adjustment",
    )


def _list(model: str) -> str:
    return reverse(f"admin:receivables_{model}_changelist")


def _bank() -> Iterator[Attention]:
    waiting, url = queries.waiting_bank_items(), f"{_list('bankitem')}?state__exact=waiting&is_return__exact="
    credits = list(waiting.filter(is_return=False).prefetch_related("payments"))
    yield Attention(
        title="Unapplied cash",
        count=len(credits),
        detail=dollars(sum((item.unapplied() for item in credits if not item.may_repeat), ZERO)),
        url=f"{url}0",
        permission="receivables.view_bankitem",
    )
    yield Attention(
        title="Bank returns to match",
        count=waiting.filter(is_return=True).count(),
        url=f"{url}1",
        permission="receivables.view_bankitem",
        urgent=True,
    )


def _disputes(today: date) -> Attention:
    disputes = list(Dispute.objects.filter(resolved=None))
    oldest = max((dispute.age(today) for dispute in disputes), default=0)
    return Attention(
        title="Open disputes",
        count=len(disputes),
        detail=f"{dollars(sum(dispute.amount for dispute in disputes))}; the oldest is {oldest} days old",
        url=f"{_list('dispute')}?state=open",
        permission="receivables.view_dispute",
        urgent=oldest > _OLD_DISPUTE_DAYS,
    )


def _notices(today: date) -> Attention:
    notices = list(Notice.objects.filter(withdrawn=None, runs_out__lt=today, cutoffs=None))
    unpaid = queries.unpaid_under(notices, as_of=today)
    return Attention(
        title="Notices that have run out",
        count=sum(notice.ground != NON_PAYMENT or unpaid[notice.pk] > 0 for notice in notices),
        detail="Refuse orders, cut service off, or withdraw the notice",
        url=f"{_list('notice')}?state=run_out",
        permission="receivables.add_cutoff",
        urgent=True,
    )


def _deposits(today: date) -> Iterator[Attention]:
    due = returnable(today)
    must = sum(row.must for row in due)
    yield Attention(
        title="Deposits to return",
        count=len(due),
        detail=f"{must} must go back, {len(due) - must} may",
        url=reverse("admin:receivables_deposit_returnable"),
        permission="receivables.view_deposit",
        urgent=must > 0,
    )
    unpriced = [
        d for d in deposits.with_rates(Deposit.objects.all()) if deposits.earned(d, today).unpriced_days
    ]
    yield Attention(
        title="Deposits with no interest rate",
        count=len(unpriced),
        detail=f"Enter the commission's rate for {', '.join(sorted({d.account.tariff.code for d in unpriced}))}",
        url=_list("depositrate"),
        permission="receivables.add_depositrate",
    )
