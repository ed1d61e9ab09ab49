"""Shows a bill in the console, and lets higher apps add to an issued bill's page.

An app adds to that page with a module `bill_extras` that has either or both of:

    def buttons(invoice) -> Iterable[Button]
    def panels(invoice) -> Iterable[Panel]
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from tollbook.core import hooks
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice
from tollbook.invoices.statement import Statement, statement_of
from tollbook.invoices.statement.brief import brief_statement

# A browser is slow past this. The rest are in the PDF, the CSV and the list of lines.
MOST_LINES_SHOWN = 1000


@dataclass(frozen=True, kw_only=True)
class Button:
    label: str
    url: str  # of a page that checks the permission itself
    permission: str  # who is shown it


@dataclass(frozen=True, kw_only=True)
class Panel:
    template: str  # the inside of a card, starting with its <h2>
    context: dict[str, Any] = field(default_factory=dict)
    permission: str


def bill_html(bill: Bill, *, cards: Sequence[SafeString] = ()) -> SafeString:
    """Any bill, with `cards` under its summary. An issued line links to its steps; a preview's unfold in place."""
    abridged = len(bill.lines) > MOST_LINES_SHOWN
    return _html(statement_of(bill, summary=abridged), abridged, cards)


def issued_html(invoice: Invoice, *, cards: Sequence[SafeString] = ()) -> SafeString:
    """As `bill_html`, but it never loads the lines of a long bill."""
    if invoice.line_count <= MOST_LINES_SHOWN:
        return bill_html(Bill.of(invoice), cards=cards)
    return _html(brief_statement(invoice), True, cards)


def _html(statement: Statement, abridged: bool, cards: Sequence[SafeString]) -> SafeString:
    context = {"statement": statement, "invoice": statement.invoice, "abridged": abridged, "cards": cards}
    return mark_safe(render_to_string("invoices/bill_body.html", context))


def extras(kind: str, invoice: Invoice, user: Any) -> list[Any]:
    """The `buttons` or `panels` that this user may see."""
    offers = hooks.offers("bill_extras", kind)
    return [extra for offer in offers for extra in offer(invoice) if user.has_perm(extra.permission)]
