from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from tollbook.accounts.locking import lock_accounts
from tollbook.accounts.models import Account
from tollbook.core import actor
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO, dollars
from tollbook.core.named import operation
from tollbook.invoices.models import Line
from tollbook.receivables.models import Dispute, DisputeNote

MOST_ATTACHMENT_BYTES = 25 * 2**20


@transaction.atomic
def open_dispute(
    *,
    account: Account,
    bill_date: date,
    reference: str,
    opened: date,
    amount: Decimal | None = None,
    lines: Sequence[Line] = (),
    reason: str = "",
) -> Dispute:
    """With lines and no amount, all of those lines is disputed."""
    for line in lines:
        if (line.account_id, line.invoice.date) != (account.pk, bill_date):
            raise Refused(f"{line} is on another bill.")
        if line.kind == LineKind.LATE_CHARGE:
            raise Refused("A late charge is waived, not disputed: a dispute covers principal.")
    chosen = sum((line.amount for line in lines), ZERO)
    if amount is None and chosen <= 0:
        raise Refused("Give the amount in dispute, or choose lines that charge something.")
    if amount and lines and amount > chosen:
        raise Refused(f"The chosen lines come to {dollars(chosen)}, so no more can be disputed on them.")
    dispute = Dispute(
        account=account,
        bill_date=bill_date,
        reference=reference,
        opened=opened,
        amount=chosen if amount is None else amount,
        reason=reason,
    ).store()
    dispute.lines.set(lines)
    return dispute


@operation("disputes.resolve", permission="receivables.change_dispute")
@transaction.atomic
def resolve_dispute(
    *, dispute: Dispute, day: date, upheld: Decimal, resolution: str = "", separate: bool | None = None
) -> Dispute:
    lock_accounts(dispute.account_id)
    dispute.refresh_from_db()
    if dispute.resolved:
        raise Refused(f"Dispute {dispute} is already resolved.")
    dispute.resolved, dispute.upheld, dispute.resolution = day, upheld, resolution
    dispute.separate = dispute.separate if separate is None else separate
    return dispute.store()


def add_note(*, dispute: Dispute, text: str = "", file: "File[bytes] | None" = None) -> DisputeNote:
    if not (text or file):
        raise Refused("Write a note or choose a file.")
    note = DisputeNote(dispute=dispute, text=text, author=actor.current().name)
    if file:
        if file.size > MOST_ATTACHMENT_BYTES:
            raise Refused(f"An attachment may have at most {MOST_ATTACHMENT_BYTES // 2**20} MB.")
        note.file_name = (file.name or "attachment")[-255:]
        note.path = default_storage.save(f"disputes/{uuid4().hex}", file)
    return note.store()
