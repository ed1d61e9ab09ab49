"""What other parts of the system ask of receivables. None costs more queries for more accounts."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import TruncMonth

from tollbook.accounts.models import Account
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.invoices.models import Invoice
from tollbook.receivables.ageing import Ageing, age, overdue, total_of
from tollbook.receivables.allocation import Standing
from tollbook.receivables.corrections import Meeting
from tollbook.receivables.history import Accounts, histories, history
from tollbook.receivables.models import (
    BankItem,
    Deposit,
    Dispute,
    DueExtension,
    Entry,
    Notice,
    Payment,
    Posting,
    Receipt,
    Role,
)
from tollbook.receivables.models.ledger import receivable, sides
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.queries import TermBook


def balance(account: Account, *, as_of: date = date.max) -> Decimal:
    """The last bill's balance, and everything since."""
    return receivable(account.pk, as_of)


def balances(*, as_of: date = date.max, accounts: Accounts = None) -> defaultdict[int, Decimal]:
    """By account id."""
    postings = Posting.objects.filter(entry__true_date__lte=as_of, entry__account__isnull=False)
    if accounts is not None:
        postings = postings.filter(entry__account__in=accounts)
    sums = postings.order_by().values_list("entry__account").annotate(**sides(Role.RECEIVABLE))
    return defaultdict(lambda: ZERO, {account: debits - credits for account, debits, credits in sums})


def ageing(account: Account, *, as_of: date) -> Ageing:
    return age(history(account, as_of).allocate(), as_of)


def ageing_by_account(*, as_of: date, accounts: Accounts = None) -> dict[int, Ageing]:
    """By account id, for those with anything unpaid or in credit. `sum(values, Ageing())` adds them up."""
    aged = {pk: age(facts.allocate(), as_of) for pk, facts in histories(accounts, as_of).items()}
    return {pk: row for pk, row in aged.items() if any(row.amounts)}


def open_items(account: Account, *, as_of: date) -> list[Standing]:
    """What is not fully paid, oldest first."""
    return [standing for standing in history(account, as_of).allocate().standings if standing.unpaid]


def collected_by_month(*, start: date, end: date) -> dict[date, Decimal]:
    """Payments less returns, under the first day of each month that has any."""
    kinds = [Entry.Kind.PAYMENT, Entry.Kind.RETURN]
    postings = Posting.objects.filter(entry__kind__in=kinds, entry__true_date__range=(start, end))
    months = postings.annotate(month=TruncMonth("entry__true_date")).order_by("month").values_list("month")
    return {month: credits - debits for month, debits, credits in months.annotate(**sides(Role.RECEIVABLE))}


def deposits_held(*, as_of: date) -> QuerySet[Deposit]:
    """In every form. Only those with `is_cash` are a liability."""
    ended = Q(released__lte=as_of) | Q(released=None, account__closed__lte=as_of)
    return Deposit.objects.filter(received__lte=as_of).exclude(ended)


def cash_deposits_held(*, as_of: date) -> Decimal:
    cash = deposits_held(as_of=as_of).filter(form=Deposit.Form.CASH)
    return Decimal(cash.aggregate(sum=Sum("amount", default=ZERO))["sum"])


def unapplied_cash() -> Decimal:
    sums = Posting.objects.aggregate(**sides(Role.UNAPPLIED))
    return Decimal(sums["credits"] - sums["debits"])


def waiting_bank_items() -> QuerySet[BankItem]:
    return BankItem.objects.filter(state=BankItem.State.WAITING)


def due_date(invoice: Invoice) -> date:
    """As extended, if it was."""
    return DueExtension.objects.filter(invoice=invoice).values_list("due", flat=True).first() or invoice.due


def find_bill_date(account: Account, number: str) -> date:
    """Of the account's bill with that number, ours or an earlier system's."""
    found = [
        *lookup.named(account.invoices.all(), "number", number),
        *lookup.named(account.opening_balances.all(), "reference", number),
    ]
    if not found:
        raise Refused(f"{account} has no bill “{number}”.")
    return found[0].date  # type: ignore[attr-defined]


def bill_names(account: Account) -> dict[date, str]:
    """The number of each of its bills by date, an earlier system's too."""
    return dict(
        [
            *account.opening_balances.values_list("date", "reference"),
            *account.invoices.values_list("date", "number"),
        ]
    )


def unpaid_under(notices: list[Notice], *, as_of: date) -> dict[int, Decimal]:
    """By notice id: what is still unpaid, and not in dispute, of the bills that were past due when it went out."""
    accounts = Account.objects.filter(notices__in=notices)
    facts = histories(accounts, as_of)
    tariffs = {account.pk: account.tariff for account in accounts.prefetch_related("tariff__terms")}
    unpaid = {}
    for notice in notices:
        days = TermBook(tariffs[notice.account_id]).on(notice.mailed).cutoff_past_due_days
        late = overdue(facts[notice.account_id].allocate(), as_of, due_before=notice.mailed - days * DAY)
        unpaid[notice.pk] = total_of(late)
    return unpaid


def closed_in_credit(*, as_of: date) -> dict[int, Decimal]:
    """The balances, by account id, of those that have had their final bill and are owed a refund."""
    billed = Account.objects.filter(invoices__date__gte=F("closed"))
    return {pk: amount for pk, amount in balances(as_of=as_of, accounts=billed).items() if amount < 0}


def corrected_part(dispute: Dispute) -> Meeting:
    """How much of the dispute the corrections billed so far cover."""
    return next(
        m for m in history(dispute.account, date(9000, 1, 1)).meetings if m.complaint.key == dispute.key
    )


def unapplied_receipts() -> QuerySet[Receipt]:
    applied = (
        Payment.objects.filter(receipt=OuterRef("pk"))
        .order_by()
        .values("receipt")
        .annotate(sum=Sum("amount"))
    )
    standing = Receipt.objects.filter(returned=None).alias(shares=Subquery(applied.values("sum")))
    return standing.filter(Q(shares=None) | Q(shares__lt=F("amount"))).prefetch_related("payments")
