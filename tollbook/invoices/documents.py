"""A bill's PDF, drawn once and kept, and its lines as CSV."""

import logging
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from hashlib import sha256
from operator import attrgetter

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tollbook.accounts.models import Logo
from tollbook.core.errors import Refused
from tollbook.core.fixed_pitch import NoFixedFontError, TextWriter
from tollbook.core.pdf import attachment, render_pdf
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Document, Invoice, Line
from tollbook.invoices.statement import statement_of
from tollbook.invoices.statement.paper import fit
from tollbook.invoices.statement.tables import dates
from tollbook.sheets import write_csv

_log = logging.getLogger("tollbook")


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
    try:
        return _draw(bill, TextWriter())
    except NoFixedFontError as error:
        _log.warning("Bill %s is laid out line by line, which is slow: %s", bill.invoice, error)
        return _draw(bill, TextWriter(lay_out_all=True))


def _draw(bill: Bill, typist: TextWriter) -> bytes:
    invoice = bill.invoice
    statement = statement_of(bill, summary=invoice.header.get("summary", False))
    csv_name = f"{invoice.number or 'preview'}.csv"
    context = {
        **invoice.header,
        "logo": Logo.objects.get(pk=logo) if (logo := invoice.header.get("logo")) else None,
        "invoice": invoice,
        "statement": statement,
        "name": f"Bill {invoice.number}" if invoice.number else "Preview",
        "period": dates(invoice.period_start, invoice.date),
        "fitted": [fit(section, typist) for section in statement.sections],
        "attachment": attachment(lines_csv(bill), name=csv_name, media_type="text/csv"),
    }
    return render_pdf("invoices/pdf/bill.html", context, finisher=typist.finish)


def lines_csv(bill: Bill) -> bytes:
    """One row for each line. `quantity` and `amount` are what this bill adds; `owed` is the whole."""
    invoice = bill.invoice
    shared = [invoice.number, invoice.header["account"]["ban"], invoice.date]
    rows = (shared + [cell(line) for cell in _COLUMNS.values()] for line in bill.lines)
    return write_csv([["invoice", "ban", "bill_date", *_COLUMNS], *rows])


def _figure(value: Decimal | str | None) -> Decimal | None:
    return None if value is None else Decimal(value).normalize()


_NAMES = "kind description element direction jurisdiction traffic trunk_group end_office"
_COLUMNS: dict[str, Callable[[Line], object]] = {
    "line": attrgetter("position"),
    **{name: attrgetter(name) for name in _NAMES.split()},
    "from": attrgetter("start"),
    "to": attrgetter("end"),
    "quantity": lambda line: _figure(line.quantity),
    "miles": lambda line: line.outline.get("miles"),
    "billing_percent": lambda line: _figure(line.outline.get("billing_percent")),
    "terminations": lambda line: line.outline.get("terminations"),
    "rate": lambda line: _figure(line.rate),
    "amount": attrgetter("amount"),
    "owed_quantity": lambda line: _figure(line.owed_quantity),
    "owed": attrgetter("owed_amount"),
    "billed_before": attrgetter("billed_amount"),
    "arithmetic": attrgetter("arithmetic"),
    "citation": attrgetter("citation"),
    "pon": lambda line: line.outline.get("pon"),
    "circuit_id": lambda line: line.outline.get("circuit_id"),
}
