"""The journal as a general ledger takes it: a debit or a credit on each row, under staff's codes."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import QuerySet, Sum
from django.utils.timezone import localdate

from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.receivables.models import Entry, LedgerCode, Posting, Role
from tollbook.receivables.models.ledger import STATELESS
from tollbook.sheets import write_csv

HEADINGS = (
    "entry", "date", "posted", "type", "ban", "memo", "reverses",
    "code", "account", "state", "jurisdiction", "kind", "debit", "credit", "true_date",
)  # fmt: skip
Use = tuple[str, str, str, str]  # role, state, jurisdiction, kind


class Chart:
    """Finds each use's code. The most specific wins: by kind, then jurisdiction, then state."""

    def __init__(self) -> None:
        self._codes = sorted(
            LedgerCode.objects.all(), key=lambda code: (not code.kind, not code.jurisdiction, not code.state)
        )
        self.code_for = cache(self._find)

    def _find(self, use: Use) -> LedgerCode:
        for code in self._codes:
            mine = (code.role, code.state, code.jurisdiction, code.kind)
            if all(part in ("", wanted) for part, wanted in zip(mine, use, strict=True)):
                return code
        raise Refused(f"{Role(use[0]).label} has no ledger code. `tollbook init` puts it back.")


def entries_between(start: date, end: date, *, by_posting: bool = False) -> QuerySet[Entry]:
    if end < start:
        raise Refused("The range ends before it starts.")
    return Entry.objects.filter(**{"posted__date__range" if by_posting else "date__range": (start, end)})


def sides_of(entry: Entry) -> dict[Use, Decimal]:
    """Debits first and positive, credits negative."""
    sides: dict[Use, Decimal] = defaultdict(Decimal)
    for posting in entry.postings.all():
        sides[_use(posting.debit, posting.state, posting.jurisdiction, posting.kind)] += posting.amount
        sides[_use(posting.credit, posting.state, posting.jurisdiction, posting.kind)] -= posting.amount
    return dict(sorted(((use, net) for use, net in sides.items() if net), key=lambda side: side[1] < 0))


def journal_csv(entries: QuerySet[Entry]) -> bytes:
    return write_csv([HEADINGS, *_rows(entries)])


def totals(entries: QuerySet[Entry]) -> list[tuple[LedgerCode, Use, Decimal]]:
    """The net of each use, debits positive, in order of code."""
    postings = Posting.objects.filter(entry__in=entries).order_by()
    sums = postings.values_list("debit", "credit", "state", "jurisdiction", "kind").annotate(Sum("amount"))
    nets: dict[Use, Decimal] = defaultdict(Decimal)
    for debit, credit, state, jurisdiction, kind, amount in sums:
        nets[_use(debit, state, jurisdiction, kind)] += amount
        nets[_use(credit, state, jurisdiction, kind)] -= amount
    chart = Chart()
    rows = [(chart.code_for(use), use, net) for use, net in nets.items() if net]
    return sorted(rows, key=lambda row: (row[0].code, row[1]))


def _rows(entries: QuerySet[Entry]) -> Iterator[tuple[object, ...]]:
    chart = Chart()
    for entry in entries.select_related("account").prefetch_related("postings").iterator(chunk_size=2000):
        ban = entry.account.ban if entry.account else ""
        head = (entry.pk, entry.date, localdate(entry.posted), entry.kind, ban, entry.memo, entry.reverses_id)
        for use, net in sides_of(entry).items():
            code = chart.code_for(use)
            yield (*head, code.code, code.name, *use[1:], max(net, ZERO), max(-net, ZERO), entry.true_date)


def _use(role: str, state: str, jurisdiction: str, kind: str) -> Use:
    if role == Role.REVENUE:
        return role, state, jurisdiction, kind
    return role, "" if role in STATELESS else state, "", ""
