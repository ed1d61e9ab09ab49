"""Stores letters, and draws each one's PDF once. All but a notice then go out as bills do."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tollbook.accounts.letters import render_letter
from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.core.money import dollars
from tollbook.orders import letters as order_letters
from tollbook.orders.models import Order
from tollbook.receivables import papers
from tollbook.receivables.models import Adjustment, Dispute, Letter
from tollbook.tariffs.calendar import spelled

_Kind = Letter.Kind
# An older record is history that is being entered, and its letter goes out only when staff ask.
_NEWS_DAYS = 7


def write(
    *, account: Account, kind: str, day: date, title: str, summary: str, facts: dict[str, Any]
) -> Letter:
    """`facts` is all that `receivables/letters/<kind>.html` prints, already in words."""
    return Letter(account=account, kind=kind, date=day, title=title, summary=summary, facts=facts).store()


def destination(account: Account) -> str:
    """Where its bills and letters go, to follow “It goes”."""
    if account.recipients:
        return f"by email to {', '.join(account.recipients)}"
    address = ", ".join(account.address.strip().splitlines())
    return f"on paper to {address}" if address else "on paper, but the account has no address"


def is_news(account: Account, day: date) -> bool:
    return (account.tariff.today() - day).days <= _NEWS_DAYS


def send_statement(*, account: Account, start: date, end: date) -> Letter:
    if end < start:
        raise Refused("The statement ends before it starts.")
    summary = f"Here is the statement of account {account} from {spelled(start)} to {spelled(end)}."
    return _send(account, _Kind.STATEMENT, "Statement", summary, start=start.isoformat(), end=end.isoformat())


def send_customer_statement(*, account: Account, day: date) -> Letter:
    summary = f"Here is the statement of all your accounts at the end of {spelled(day)}."
    return _send(account, _Kind.CUSTOMER_STATEMENT, "Statement of all accounts", summary, end=day.isoformat())


def send_credit_memo(adjustment: Adjustment) -> Letter:
    summary = f"We have credited {dollars(adjustment.amount)} to account {adjustment.account}."
    return _send(
        adjustment.account, _Kind.CREDIT, f"Credit memo A-{adjustment.pk}", summary, of=adjustment.pk
    )


def send_resolution(dispute: Dispute) -> Letter:
    summary = f"Your dispute {dispute.reference}, of {dollars(dispute.amount)}, is {dispute.outcome.lower()}."
    title = f"Resolution of dispute {dispute.reference}"
    return _send(dispute.account, _Kind.RESOLUTION, title, summary, of=dispute.pk)


def send_confirmation(order: Order) -> Letter:
    summary = f"Here is the firm confirmation of order {order}."
    return _send(order.account, _Kind.CONFIRMATION, f"Confirmation of order {order}", summary, of=order.pk)


def pdf_of(letter: Letter) -> bytes:
    if letter.path and default_storage.exists(letter.path):
        with default_storage.open(letter.path) as stored:
            return bytes(stored.read())
    try:
        content = _DRAWN_FROM_THE_BOOKS.get(letter.kind, _from_facts)(letter)
    except ObjectDoesNotExist:
        raise Refused(f"What “{letter.title}” is about has been deleted.") from None
    letter.path = default_storage.save(f"letters/{letter.date.year}/{letter.pk}.pdf", ContentFile(content))
    Letter.objects.filter(pk=letter.pk).update(path=letter.path)
    return content


def _send(account: Account, kind: str, title: str, summary: str, **facts: Any) -> Letter:
    return write(
        account=account, kind=kind, day=account.tariff.today(), title=title, summary=summary, facts=facts
    )


def _from_facts(letter: Letter) -> bytes:
    template = f"receivables/letters/{letter.kind}.html"
    return render_letter(
        template, account=letter.account, title=letter.title, date=letter.date, context=letter.facts
    )


def _day(letter: Letter, name: str) -> date:
    return date.fromisoformat(letter.facts[name])


_DRAWN_FROM_THE_BOOKS: dict[str, Callable[[Letter], bytes]] = {
    _Kind.STATEMENT: lambda x: papers.statement_pdf(x.account, start=_day(x, "start"), end=_day(x, "end")),
    _Kind.CUSTOMER_STATEMENT: lambda x: papers.customer_statement_pdf(x.account, day=_day(x, "end")),
    _Kind.CREDIT: lambda x: papers.credit_memo_pdf(Adjustment.objects.get(pk=x.facts["of"])),
    _Kind.RESOLUTION: lambda x: papers.resolution_pdf(Dispute.objects.get(pk=x.facts["of"])),
    _Kind.CONFIRMATION: lambda x: order_letters.confirmation(Order.objects.get(pk=x.facts["of"])),
}
