"""The sections about calls."""

from tollbook.core.charges import LineKind
from tollbook.invoices.bill import Bill
from tollbook.invoices.statement.charges import _section
from tollbook.invoices.statement.tables import Section


def summary(bill: Bill) -> Section:
    return Section("Usage summary")


def factors(bill: Bill) -> Section:
    return Section("Factors used")


def detail(bill: Bill) -> Section:
    return _section(bill, "Usage", {"": [line for line in bill.lines if line.kind == LineKind.USAGE]})
