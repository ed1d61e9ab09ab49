"""Arranges a bill for reading. The PDF and the console show the same sections, made only from the `Bill`."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.core.charges import LineKind
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.statement import charges, totals, usage
from tollbook.invoices.statement.tables import Section


@dataclass(frozen=True)
class Statement:
    invoice: Invoice
    sections: list[Section]

    @property
    def balance_forward(self) -> Decimal:
        return self.invoice.balance - self.invoice.total

    @property
    def payments(self) -> Decimal:
        """As they bear on the balance."""
        return -self.invoice.payments

    @property
    def credit_balance(self) -> Decimal | None:
        return -self.invoice.balance if self.invoice.balance < 0 else None

    @property
    def charged(self) -> list[Section]:
        """The sections whose totals make up the new charges."""
        return [section for section in self.sections if section.total is not None]


def print_order(line: Line, bill_date: date) -> tuple[object, ...]:
    """A sort key that has a bill's line numbers run in the order of its pages."""
    section = [*charges.OTHER, LineKind.RECURRING, LineKind.TAX, LineKind.USAGE].index(LineKind(line.kind))
    if line.kind == LineKind.USAGE:
        return section, *usage.print_order(line)
    return section, line.kind == LineKind.RECURRING and not charges.is_ahead(line, bill_date)


def statement_of(bill: Bill, *, summary: bool = False) -> Statement:
    """A `summary` leaves the usage lines to the CSV."""
    sections = [
        totals.by_element(bill),
        charges.activity(bill),
        charges.reductions(bill),
        charges.other(bill),
        charges.monthly(bill),
        charges.taxes(bill),
        usage.summary(bill),
        usage.factors(bill),
        usage.office_totals(bill) if summary else usage.detail(bill),
        charges.held(bill),
    ]
    return Statement(bill.invoice, [section for section in sections if section.tables])
