"""A corrected statement of one bill: as issued, its corrections so far, and what is due. It bills nothing."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q

from tollbook.accounts.locking import lock_accounts
from tollbook.billing import planning
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line, Reduction
from tollbook.invoices.ownership import bills_of
from tollbook.invoices.reductions import item_of_line, subject_of, usage_item
from tollbook.invoices.statement.brief import brief_statement
from tollbook.receivables import letters, owed
from tollbook.receivables.models import Letter
from tollbook.receivables.status import payment_card
from tollbook.tariffs.calendar import DAY, spelled

_NEXT = "Your next bill"


@dataclass(frozen=True)
class Corrected:
    issued: list[tuple[str, Decimal]]  # the bill's sections
    corrections: list[tuple[str, str, Decimal]]  # what for, the bill that carries it, and the change
    card: list[tuple[date | None, str, Decimal]]  # adds up to `unpaid`
    unpaid: Decimal
    disputed: Decimal
    due: date
    cautions: list[str]  # for staff


def corrected(invoice: Invoice) -> Corrected:
    """Counts the corrections that later bills carried, and those that the next one will."""
    account, not_usage = invoice.account, Q(usage_period=None)
    bill = Bill.of(invoice, lines=list(invoice.lines.filter(not_usage).defer("steps", "facts")))
    may_correct = not_usage | Q(usage_period=invoice.date)
    planned = planning.plan(account, planning.next_bill_date(account))
    day = max(account.tariff.today(), account.invoices.latest("date").date + DAY)
    facts = owed.facts_reduced(owed.facts_of_account(account), planned.reductions, day)
    standing = next(s for s in facts.on(day).allocate().standings if s.debt.invoice_id == invoice.pk)
    later = account.invoices.filter(date__gt=invoice.date).order_by("date")
    corrections = [
        (subject, f"Bill {other}" if other.number else _NEXT, amount)
        for other, lines, reductions in [
            *(
                (
                    other,
                    list(other.lines.filter(may_correct).defer("steps", "facts")),
                    list(other.reductions.all()),
                )
                for other in later
            ),
            (planned.invoice, planned.lines, planned.reductions),
        ]
        for subject, amount in _changes(bill, lines, reductions)
    ]
    return Corrected(
        issued=[(section.subject, section.total or ZERO) for section in brief_statement(invoice).charged],
        corrections=corrections,
        card=payment_card(standing, invoice.total),
        unpaid=standing.unpaid,
        disputed=standing.disputed_on(day),
        due=standing.debt.due,
        cautions=planned.cautions,
    )


@transaction.atomic
def send_corrected_statement(*, invoice: Invoice) -> Letter:
    account = invoice.account
    lock_accounts(account)
    if not bills_of(account.customer).filter(pk=invoice.pk).exists():
        raise Refused(f"Bill {invoice} was issued to another customer than the one that has {account} now.")
    found = corrected(invoice)
    facts: dict[str, Any] = {
        "bill": invoice.number,
        "bill_date": spelled(invoice.date),
        "total": invoice.total,
        "issued": found.issued,
        "corrections": found.corrections,
        "corrected_total": invoice.total + sum(amount for *_, amount in found.corrections),
        "added": sum((amount for *_, amount in found.corrections if amount > 0), ZERO) or None,
        "card": [(spelled(day) if day else "", text, amount) for day, text, amount in found.card],
        "unpaid": found.unpaid or None,
        "disputed": found.disputed or None,
        "due": spelled(found.due),
    }
    return letters.write(
        account=account,
        kind=Letter.Kind.CORRECTED,
        day=account.tariff.today(),
        title=f"Corrected statement of bill {invoice}",
        summary=f"With its corrections and payments so far, {dollars(found.unpaid)} of bill {invoice} is unpaid.",
        facts=facts,
    )


def _changes(bill: Bill, lines: list[Line], reductions: list[Reduction]) -> list[tuple[str, Decimal]]:
    """What one later bill takes off `bill`, and what it adds to the items that `bill` was first to charge."""
    first = (
        x for x in bill.lines if not (x.usage_period or x.is_correction or x.kind == LineKind.LATE_CHARGE)
    )
    items = {usage_item(bill.invoice.date), *map(item_of_line, first)}
    added: dict[str, Decimal] = defaultdict(Decimal)
    subjects = {}
    for line in lines:
        if (item := item_of_line(line)) in items:
            added[item] += line.amount
            subjects[item] = subject_of(line)
    for reduction in reductions:
        added[reduction.item] += reduction.amount
    return [(row.description, -row.amount) for row in reductions if row.reduced_id == bill.invoice.pk] + [
        (subject, added[item]) for item, subject in subjects.items() if added[item] > 0
    ]
