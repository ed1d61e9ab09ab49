"""How each bill stands on a day: what is unpaid of its own charges, and in a word why."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models

from tollbook.core.money import ZERO
from tollbook.receivables.allocation import Standing
from tollbook.receivables.history import Accounts, histories


class Status(models.TextChoices):
    PAID = "paid"
    OPEN = "open"
    OVERDUE = "overdue"
    DISPUTED = "disputed"
    WRITTEN_OFF = "written_off", "Written off"


@dataclass(frozen=True)
class BillStatus:
    status: Status
    unpaid: Decimal


def statuses(accounts: Accounts, day: date) -> dict[int, BillStatus]:
    """By bill id. Bills dated after `day` are left out."""
    return {
        standing.debt.invoice_id: BillStatus(status_of(standing, day), standing.unpaid)
        for history in histories(accounts, day).values()
        for standing in history.allocate().standings
        if standing.debt.invoice_id
    }


def status_of(standing: Standing, day: date) -> Status:
    if not standing.unpaid:
        return Status.WRITTEN_OFF if any(part.amount for part in standing.written_off) else Status.PAID
    if standing.unpaid == standing.disputed_on(day):
        return Status.DISPUTED
    return Status.OVERDUE if standing.debt.due < day else Status.OPEN


def payment_card(standing: Standing, printed: Decimal) -> list[tuple[date | None, str, Decimal]]:
    """Rows that add up to what is unpaid, from the new charges as `printed`."""
    debt, written_off = standing.debt, sum((part.amount for part in standing.written_off), ZERO)
    upheld = sum((claim.upheld for claim in standing.claims), ZERO)
    reduced = sum((amount for _, amount in debt.reductions), ZERO)
    owed = debt.principal + debt.late_charges
    rows: list[tuple[date | None, str, Decimal]] = [
        (debt.date, "New charges", printed),
        (None, "Corrections to or from other bills", owed + reduced - printed),
        *((day, "Corrected by a later bill", -amount) for day, amount in debt.reductions),
        *((claim.resolved, f"Upheld in dispute {claim.name}", -claim.upheld) for claim in standing.claims),
        (
            None,
            "Credit passed on to other bills",
            -min(debt.principal - upheld, ZERO) - min(debt.late_charges, ZERO),
        ),
    ]
    paid: dict[date, Decimal] = {}
    for day, amount in standing.paid:
        paid[day] = paid.get(day, ZERO) + amount
    for part in (part for part in standing.written_off if not part.late):
        paid[part.date] -= part.amount
    rows += [(day, "Paid or credited", -amount) for day, amount in paid.items()]
    rows.append((None, "Written off", -written_off))
    rest = standing.unpaid - sum(amount for *_, amount in rows)
    return [row for row in [*rows, (None, "Paid toward late charges", rest)] if row[2] or row is rows[0]]
