"""A bill's PDF, drawn once and kept, and its lines as CSV."""

from contextlib import suppress
from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tollbook.core.errors import Refused
from tollbook.core.pdf import render_pdf
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Document, Invoice
from tollbook.sheets import write_csv


def ensure_pdf(invoice: Invoice) -> Document:
    """The bill's stored PDF, drawn now if it has none.

    The file is written before its record, so a crash leaves at worst a file that nothing names. Processes
    that race each write their own file; the first record wins and the others tidy up.
    """
    if document := Document.objects.filter(invoice=invoice).first():
        return document
    content = draw_pdf(Bill.of(invoice))
    digest = sha256(content).hexdigest()
    # The digest is in the name because S3 overwrites: a slower process must not replace the winner's bytes.
    name = f"bills/{invoice.date.year}/{invoice.number}-{digest[:8]}.pdf"
    path = default_storage.save(name, ContentFile(content))
    document, _ = Document.objects.get_or_create(invoice=invoice, defaults={"path": path, "sha256": digest})
    if document.path != path:
        with suppress(OSError):
            default_storage.delete(path)
    return document


def read_pdf(invoice: Invoice) -> bytes:
    """The PDF exactly as it was issued."""
    document = ensure_pdf(invoice)
    remedy = f"Restore {document.path} from a backup."
    try:
        with default_storage.open(document.path) as file:
            content: bytes = file.read()
    except FileNotFoundError:
        raise Refused(f"The PDF of bill {invoice} is missing. {remedy}") from None
    if sha256(content).hexdigest() != document.sha256:
        raise Refused(f"The PDF of bill {invoice} is not the one that was issued. {remedy}")
    return content


def draw_pdf(bill: Bill) -> bytes:
    """Lays out any bill afresh, and stores nothing. One with no number is marked as a preview."""
    return render_pdf("invoices/pdf/bill.html", {"bill": bill})


def lines_csv(bill: Bill) -> bytes:
    invoice = bill.invoice
    shared = [invoice.number, invoice.header["account"]["ban"], invoice.date]
    rows = ([*shared, *(getattr(line, name) for name in _COLUMNS.values())] for line in bill.lines)
    return write_csv([["invoice", "ban", "bill_date", *_COLUMNS], *rows])


_COLUMNS = {
    "line": "position", "kind": "kind", "description": "description", "element": "element",
    "direction": "direction", "jurisdiction": "jurisdiction", "traffic": "traffic", "trunk_group": "trunk_group",
    "end_office": "end_office", "from": "start", "to": "end", "quantity": "quantity", "rate": "rate",
    "amount": "amount", "billed_before": "billed_amount", "arithmetic": "arithmetic", "citation": "citation",
}  # fmt: skip
