"""Proves that issued bills add up, follow on from each other, and still have their PDFs."""

import hashlib
from collections.abc import Iterator
from decimal import Decimal

from django.core.files.storage import default_storage
from django.db.models import Count, Sum

from tollbook.core.charges import ActivityKind, LineKind
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import ActivityLine, Document, Invoice, Line


def problems() -> Iterator[str]:
    invoices = list(Invoice.objects.defer("header", "held").order_by("counter"))
    yield from _numbers(invoices)
    yield from _sums(invoices)
    yield from _balances(invoices)
    yield from _documents(invoices)


def _numbers(invoices: list[Invoice]) -> Iterator[str]:
    last = 0
    for invoice in invoices:
        if invoice.counter != last + 1:
            yield f"Bill numbers have a gap: counter {last + 1} is missing before {invoice}."
        if invoice.number != Invoice.number_for(invoice.date, invoice.counter):
            yield f"Bill {invoice} does not bear the number of its date and counter {invoice.counter}."
        last = invoice.counter


def _sums(invoices: list[Invoice]) -> Iterator[str]:
    lines, activity = _by_bill_and_kind(Line), _by_bill_and_kind(ActivityLine)
    for invoice in invoices:
        charged, moved = lines.get(invoice.pk, {}), activity.get(invoice.pk, {})
        checks = {
            "lines": (invoice.total, sum((amount for amount, _ in charged.values()), ZERO)),
            "late charges": (invoice.late_charges, charged.get(LineKind.LATE_CHARGE, (ZERO, 0))[0]),
            "payments": (invoice.payments, moved.get(ActivityKind.PAYMENT, (ZERO, 0))[0]),
            "adjustments": (invoice.adjustments, moved.get(ActivityKind.ADJUSTMENT, (ZERO, 0))[0]),
        }
        for name, (stated, found) in checks.items():
            if stated != found:
                yield f"The {name} of bill {invoice} add up to {dollars(found)}, not {dollars(stated)}."
        stated_rows = invoice.line_count + invoice.activity_count
        if (rows := sum(count for _, count in (*charged.values(), *moved.values()))) != stated_rows:
            yield f"Bill {invoice} has {rows} rows, but was issued with {stated_rows}."


def _by_bill_and_kind(model: type[Line | ActivityLine]) -> dict[int, dict[str, tuple[Decimal, int]]]:
    sums: dict[int, dict[str, tuple[Decimal, int]]] = {}
    rows = model.objects.order_by().values_list("invoice", "kind").annotate(Sum("amount"), Count("id"))
    for invoice, kind, amount, count in rows:
        sums.setdefault(invoice, {})[kind] = amount, count
    return sums


def _balances(invoices: list[Invoice]) -> Iterator[str]:
    previous: dict[int, Invoice] = {}
    for invoice in sorted(invoices, key=lambda invoice: invoice.date):
        before = previous.get(invoice.account_id)
        if before and before.balance != invoice.previous_balance:
            brought, left = dollars(invoice.previous_balance), dollars(before.balance)
            yield f"Bill {invoice} brings forward {brought}, but {before} ended at {left}."
        if (
            invoice.balance
            != invoice.previous_balance - invoice.payments + invoice.adjustments + invoice.total
        ):
            yield f"The balance of bill {invoice} does not follow from its parts."
        previous[invoice.account_id] = invoice


def _documents(invoices: list[Invoice]) -> Iterator[str]:
    documents = {document.invoice_id: document for document in Document.objects.all()}
    for invoice in invoices:
        if (document := documents.get(invoice.pk)) is None:
            yield f"Bill {invoice} has no PDF yet. `tollbook bill` draws it."
        elif not default_storage.exists(document.path):
            yield f"The PDF of bill {invoice} is missing: {document.path}."
        else:
            with default_storage.open(document.path) as stored:
                if hashlib.sha256(stored.read()).hexdigest() != document.sha256:
                    yield f"The PDF of bill {invoice} is not the one that was issued: {document.path}."
