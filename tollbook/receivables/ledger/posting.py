"""Brings the journal into line with one record, by adding entries and never by changing one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from tollbook.core import actor, locks
from tollbook.receivables.models import Entry, Posting
from tollbook.receivables.models.ledger import closed_through
from tollbook.tariffs.calendar import DAY

LEDGER_LOCK = "ledger"  # closing waits for all who are posting


@dataclass(frozen=True)
class Transfer:
    debit: str
    credit: str
    amount: Decimal
    state: str = ""
    jurisdiction: str = ""
    kind: str = ""

    def opposite(self) -> "Transfer":
        return replace(self, debit=self.credit, credit=self.debit)


@dataclass(frozen=True)
class Draft:
    """An entry. Two that differ only in wording are the same."""

    account_id: int | None
    kind: str
    date: date
    memo: str = field(compare=False)
    transfers: tuple[Transfer, ...]


def draft(account_id: int | None, kind: str, day: date, memo: str, *transfers: Transfer) -> Draft:
    """Leaves out transfers of nothing, and turns negative ones round."""
    kept = [t if t.amount > 0 else replace(t.opposite(), amount=-t.amount) for t in transfers if t.amount]
    return Draft(account_id, kind, day, memo, tuple(kept))


def standing(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Those that are neither reversals nor reversed."""
    return entries.filter(reverses=None, reversal=None).prefetch_related("postings")


def as_draft(entry: Entry) -> Draft:
    transfers = [
        Transfer(p.debit, p.credit, p.amount, p.state, p.jurisdiction, p.kind) for p in entry.postings.all()
    ]
    return Draft(entry.account_id, entry.kind, entry.true_date, entry.memo, tuple(transfers))


def post(source: str, drafts: Iterable[Draft]) -> None:
    """Make `drafts` the standing entries of `source`. A reversal takes the true date of what it reverses."""
    wanted = [entry for entry in drafts if entry.transfers]
    for entry in standing(Entry.objects.filter(source=source)):
        posted = as_draft(entry)
        if posted in wanted:
            wanted.remove(posted)
        else:
            opposite = tuple(transfer.opposite() for transfer in posted.transfers)
            _write([(source, replace(posted, memo=f"Reversal: {posted.memo}", transfers=opposite))], entry)
    post_new((source, new) for new in wanted)


def post_new(drafts: Iterable[tuple[str, Draft]]) -> None:
    """Add these entries, each with its source."""
    if wanted := [(source, new) for source, new in drafts if new.transfers]:
        _write(wanted)


def _write(drafts: list[tuple[str, Draft]], reverses: Entry | None = None) -> None:
    locks.until_commit(LEDGER_LOCK, shared=True)
    closed = closed_through()
    entries = Entry.objects.bulk_create(
        Entry(
            account_id=new.account_id,
            source=source,
            kind=new.kind,
            date=max(new.date, closed + DAY) if closed else new.date,
            true_date=new.date,
            memo=new.memo,
            amount=sum(transfer.amount for transfer in new.transfers),
            posting_count=len(new.transfers),
            reverses=reverses,
            posted_by=actor.current().name,
        )
        for source, new in drafts
    )
    Posting.objects.bulk_create(
        Posting(entry=entry, position=position, **vars(transfer))
        for entry, (_, new) in zip(entries, drafts, strict=True)
        for position, transfer in enumerate(new.transfers, 1)
    )
