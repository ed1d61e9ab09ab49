"""Statements, credit memos and dispute letters. They show the books as they stand, so they are drawn on demand."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.accounts.letters import render_letter
from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.receivables import customers, queries
from tollbook.receivables.ageing import HEADINGS
from tollbook.receivables.ledger.posting import standing
from tollbook.receivables.models import Adjustment, Dispute, Entry, Role
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.queries import terms_on


@dataclass(frozen=True)
class Movement:
    date: date
    memo: str
    amount: Decimal
    balance: Decimal
    printed: str = ""  # the memo as the customer may read it


def movements(account: Account, *, start: date, end: date) -> Iterator[Movement]:
    """What changed the balance, without mistakes and their reversals."""
    balance = queries.balance(account, as_of=start - DAY)
    for entry in standing(account.entries.filter(true_date__range=(start, end)).order_by("true_date", "id")):
        signs = [
            (p.amount, (p.debit == Role.RECEIVABLE) - (p.credit == Role.RECEIVABLE))
            for p in entry.postings.all()
        ]
        if amount := sum((amount * sign for amount, sign in signs), ZERO):
            balance += amount
            printed = entry.memo.partition(": ")[0] if entry.kind == Entry.Kind.WRITE_OFF else entry.memo
            yield Movement(entry.true_date, entry.memo, amount, balance, printed)


def statement_pdf(account: Account, *, start: date, end: date) -> bytes:
    if end < start:
        raise Refused("The statement ends before it starts.")
    ageing = queries.ageing(account, as_of=end)
    context = {
        "start": start,
        "brought_forward": queries.balance(account, as_of=start - DAY),
        "movements": list(movements(account, start=start, end=end)),
        "balance": ageing.total,
        "ageing": list(zip(HEADINGS, ageing.amounts, strict=True)),
        "unpaid": [(item, item.disputed_on(end)) for item in queries.open_items(account, as_of=end)],
        "deposits": queries.deposits_held(as_of=end).filter(account=account),
    }
    template = "receivables/letters/statement.html"
    return render_letter(template, account=account, title="Statement of account", date=end, context=context)


def customer_statement_pdf(account: Account, *, day: date) -> bytes:
    """Of all that this account's customer owes, sent to this account's address."""
    balance = customers.balance_of(account.customer, as_of=day)
    context = {
        "headings": HEADINGS,
        "shares": [
            s for s in balance.shares if any(s.ageing.amounts) or not (s.passed_on or s.account.closed)
        ],
        "unapplied": ZERO - balance.unapplied,
        "total": balance.ageing,
        "unpaid": [(s.account.ban, item, item.disputed_on(day)) for s in balance.shares for item in s.unpaid],
    }
    template = "receivables/letters/customer_statement.html"
    return render_letter(
        template, account=account, title="Statement of all accounts", date=day, context=context
    )


def resolution_pdf(dispute: Dispute) -> bytes:
    """A credit memo if anything was upheld, and otherwise a letter."""
    if not dispute.resolved:
        raise Refused(f"Dispute {dispute} is still open.")
    account, met = dispute.account, queries.corrected_part(dispute)
    context = {
        "dispute": dispute,
        "bill": queries.bill_names(account)[dispute.bill_date],
        "corrected": met.covered,
        "credited": met.rest.upheld,
        "rest": met.rest.contested,
        "late_factor_percent": terms_on(account.tariff, dispute.resolved).late_factor_percent,
    }
    title = f"Credit memo D-{dispute.pk}" if dispute.upheld else "Resolution of your dispute"
    template = "receivables/letters/resolution.html"
    return render_letter(template, account=account, title=title, date=dispute.resolved, context=context)


def credit_memo_pdf(adjustment: Adjustment) -> bytes:
    account = adjustment.account
    bill = adjustment.bill_date and queries.bill_names(account)[adjustment.bill_date]
    return render_letter(
        "receivables/letters/credit.html",
        account=account,
        title=f"Credit memo A-{adjustment.pk}",
        date=adjustment.date,
        context={"adjustment": adjustment, "bill": bill},
    )
