"""Writes a delivery's email."""

from email.encoders import encode_base64
from email.mime.base import MIMEBase
from email.utils import formataddr, parseaddr, unquote
from hashlib import sha256

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.message import sanitize_address
from django.template.loader import render_to_string
from django.utils.text import get_valid_filename

from tollbook.accounts.models import Company
from tollbook.invoices.bill import Bill
from tollbook.invoices.documents import lines_csv, read_pdf
from tollbook.receivables import letters
from tollbook.runs.models import Delivery


def compose(delivery: Delivery, *, to: list[str], company: Company) -> EmailMessage:
    sender = sender_of(company)
    # The same on every try, so that a copy sent again after a crash is known for a copy.
    identity = sha256(f"{delivery.pk} {delivery.created.timestamp()} {delivery.resends}".encode()).hexdigest()
    message = EmailMessage(
        subject=" ".join(f"{company.name}: {delivery}".split()).removeprefix(": "),
        body=render_to_string(f"runs/mail/{delivery.kind}.txt", {"delivery": delivery, "company": company}),
        from_email=sender,
        to=to,
        reply_to=[company.email] if company.email else [],
        headers={
            "Message-ID": f"<{identity[:32]}@{parseaddr(sender)[1].rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",
        },
    )
    if invoice := delivery.invoice:
        message.attach(_attachment(f"{invoice}.pdf", "application/pdf", pdf_of(delivery)))
        message.attach(_attachment(f"{invoice}.csv", "text/csv", lines_csv(Bill.of(invoice))))
    elif delivery.letter:
        name = get_valid_filename(delivery.letter.file_name)
        message.attach(_attachment(name, "application/pdf", pdf_of(delivery)))
    return message


def pdf_of(delivery: Delivery) -> bytes:
    if delivery.letter:
        return letters.pdf_of(delivery.letter)
    assert delivery.invoice
    return read_pdf(delivery.invoice)


def sender_of(company: Company) -> str:
    """The setting is split by hand: a parser takes the comma of "Example, LLC <…>" to end an address."""
    if not settings.TOLLBOOK_MAIL_FROM:
        return formataddr((company.name, company.email or "tollbook@localhost"))
    name, _, address = settings.TOLLBOOK_MAIL_FROM.strip().removesuffix(">").rpartition("<")
    return formataddr((unquote(name.strip()), sanitize_address(address, "utf-8")))


def _attachment(name: str, kind: str, content: bytes) -> MIMEBase:
    """Always base64: sent as text, a CSV would have its line endings changed on the way."""
    part = MIMEBase(*kind.split("/"))
    part.set_payload(content)
    encode_base64(part)
    part.add_header("Content-Disposition", "attachment", filename=name)
    return part
