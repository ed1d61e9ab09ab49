"""What an accountant asks for at month end. The first two go by the journal's dates, and so tie to the ledger."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Count, F, Max, Q, Sum

from tollbook.billing.usage_charges import usage_for
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO, number
from tollbook.invoices.models import Invoice, Line
from tollbook.receivables.models import Entry, Posting, Role
from tollbook.receivables.models.ledger import sides
from tollbook.reports.shapes import Column, Definition, Result, Scope, count, money
from tollbook.tariffs.calendar import DAY
from tollbook.tariffs.queries import TermBook

_Kind = Entry.Kind
_MOVEMENTS = {
    "Brought in": [_Kind.OPENING],
    "Billed": [_Kind.BILL],
    "Payments": [_Kind.PAYMENT],
    "Returned": [_Kind.RETURN],
    "Credits and debits": [_Kind.ADJUSTMENT, _Kind.DISPUTE],
    "Written off": [_Kind.WRITE_OFF],
    "Refunds and deposits": [_Kind.REFUND, _Kind.DEPOSIT, _Kind.INTEREST],
}

_MOST_RATED = 500  # each account is rated inside the request


def _roll_forward(scope: Scope) -> Result:
    postings = Posting.objects.filter(entry__account__in=scope.accounts()).order_by()
    sums: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for before, dates in ((True, {"lt": scope.start}), (False, {"range": (scope.start, scope.end)})):
        within = postings.filter(**{f"entry__date__{name}": value for name, value in dates.items()})
        by_kind = within.values_list("entry__account", "entry__kind").annotate(**sides(Role.RECEIVABLE))
        for account_id, kind, debits, credits in by_kind:
            sums[account_id]["" if before else kind] += debits - credits
    rows = []
    for account in scope.accounts():
        own = sums[account.pk]
        moved = [sum((own[kind] for kind in kinds), ZERO) for kinds in _MOVEMENTS.values()]
        if own[""] or any(moved):
            rows.append([account.ban, account.customer.name, ZERO + own[""], *moved, sum(own.values(), ZERO)])
    return Result(
        [Column("BAN"), Column("Customer"), *map(money, ["At the start", *_MOVEMENTS, "At the end"])], rows
    )


def _taxes(scope: Scope) -> Result:
    entries = Entry.objects.filter(kind=_Kind.BILL, date__range=(scope.start, scope.end))
    bills = Invoice.objects.filter(date__range=(scope.start, scope.end)).values("pk")
    # A bill that was issued into a closed month is in the journal of the first open day.
    late = Entry.objects.filter(kind=_Kind.BILL).exclude(date=F("true_date"))
    moved = {int(source.partition(":")[2]) for source in late.values_list("source", flat=True)}
    moved_in = {int(source.partition(":")[2]) for source in (late & entries).values_list("source", flat=True)}
    posted = Q(invoice__in=bills) & ~Q(invoice__in=moved) | Q(invoice__in=moved_in)
    lines = Line.objects.filter(posted, kind=LineKind.TAX, account__in=scope.accounts()).order_by()
    sums = lines.values_list("account__tariff__state", "description").annotate(
        Count("invoice", distinct=True), Sum("amount")
    )
    return Result(
        [Column("State"), Column("Tax"), Column("Bills", number), money("Billed")], sorted(map(list, sums))
    )


def _unbilled(scope: Scope) -> Result:
    rows, terms = [], dict[int, TermBook]()
    accounts = scope.accounts().annotate(last=Max("invoices__date"), calls=Max("batches")).exclude(calls=None)
    if (found := accounts.count()) > _MOST_RATED:
        raise Refused(
            f"It rates {_MOST_RATED} accounts at once, not {found:,}. Choose a state or a customer."
        )
    for account in accounts.order_by("ban"):
        book = terms.get(account.tariff_id) or terms.setdefault(account.tariff_id, TermBook(account.tariff))
        bill_date = account.cycle.bill_date_from(
            max(scope.end, account.last + DAY if account.last else scope.end)
        )
        usage = usage_for(account, bill_date, book, calls_through=max(scope.end, account.last or scope.end))
        earlier = sum(
            (
                line.amount
                for line in usage.lines
                if account.last and line.usage_period and line.usage_period <= account.last
            ),
            ZERO,
        )
        total = sum((line.amount for line in usage.lines), ZERO)
        held = sum(Decimal(row["quantity"]) for row in usage.held if row["unit"] == "minutes")
        if total or earlier or held:
            rows.append(
                [account.ban, account.customer.name, account.last, total - earlier, earlier, total, held]
            )
    columns = [
        *map(Column, ["BAN", "Customer", "Last bill"]),
        *map(money, ["Since then", "Corrections", "Not yet billed"]),
    ]
    return Result([*columns, count("Minutes held, with no price")], rows)


ROLL_FORWARD = Definition(
    name="roll_forward",
    title="Receivables roll-forward",
    question="How did what customers owe get from the start of the range to its end?",
    notes="By the journal's dates, so it equals the ledger's accounts receivable, and a closed month's never changes.",
    build=_roll_forward,
    months=1,
)
TAXES = Definition(
    name="taxes",
    title="Tax billed",
    question="How much of each tax did we bill?",
    notes="By the journal's dates, so the total is what the range added to taxes payable. It is billed, not collected.",
    build=_taxes,
    months=1,
)
UNBILLED = Definition(
    name="unbilled",
    title="Usage not yet billed",
    question="What have calls earned that no bill has charged for?",
    notes=(
        "The calls on record through the day chosen, rated as the coming bills will rate them, less what has been "
        "billed. Through a bill date, it equals the usage in the previews. It posts nothing."
    ),
    build=_unbilled,
)
