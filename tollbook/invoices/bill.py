"""A whole bill in memory, issued or only planned, and its JSON."""

from dataclasses import dataclass, field
from typing import Any

from django.dispatch import Signal

from tollbook.core.money import plain
from tollbook.invoices.models import ActivityLine, Invoice, Line, RatedPeriod, Reduction

# Sent with `bill` inside the transaction that issues it, so what receivers write stands or falls with it.
bill_issued = Signal()


@dataclass(frozen=True)
class Bill:
    """In a preview nothing is saved and the number is blank."""

    invoice: Invoice
    lines: list[Line]
    activity: list[ActivityLine]
    periods: list[RatedPeriod]
    reductions: list[Reduction] = field(default_factory=list)  # what it takes off earlier bills

    @property
    def cautions(self) -> list[str]:
        """Reasons for staff to look at it before it goes."""
        return list(self.invoice.cautions)

    @classmethod
    def of(cls, invoice: Invoice, *, lines: list[Line] | None = None) -> "Bill":
        """Given `lines`, it does not read its own."""
        return cls(
            invoice,
            list(invoice.lines.all()) if lines is None else lines,
            list(invoice.activity.all()),
            list(invoice.rated_periods.defer("shared")),
            list(invoice.reductions.select_related("reduced").defer("reduced__header", "reduced__held")),
        )

    def as_json(self) -> dict[str, Any]:
        invoice = self.invoice
        amounts = ("previous_balance", "payments", "adjustments", "total", "balance")
        return {
            "number": invoice.number or None,
            "ban": invoice.header["account"]["ban"],
            "date": invoice.date.isoformat(),
            "due": invoice.due.isoformat(),
            **{name: f"{getattr(invoice, name):.2f}" for name in amounts},
            "lines": [_line_json(line) for line in self.lines],
            "activity": [
                {
                    "kind": row.kind,
                    "date": row.date.isoformat(),
                    "description": row.description,
                    "amount": f"{row.amount:.2f}",
                }
                for row in self.activity
            ],
            "held": invoice.held,
            "reductions": [
                {
                    "bill": row.reduced.number or None,
                    "bill_date": row.reduced.date.isoformat(),
                    "kind": row.kind,
                    "description": row.description,
                    "amount": f"{row.amount:.2f}",
                }
                for row in self.reductions
            ],
        }


def _line_json(line: Line) -> dict[str, Any]:
    texts = ("kind", "element", "direction", "jurisdiction", "traffic", "trunk_group", "end_office")
    return {
        **{name: getattr(line, name) or None for name in texts},
        "from": line.start and line.start.isoformat(),
        "to": line.end and line.end.isoformat(),
        "quantity": None if line.quantity is None else plain(line.quantity),
        "rate": None if line.rate is None else plain(line.rate),
        "amount": f"{line.amount:.2f}",
        "citation": line.citation or None,
        "line": line.position,
        "description": line.description,
        "arithmetic": line.arithmetic or None,
        "billed_before": None if line.billed_amount is None else f"{line.billed_amount:.2f}",
    }
