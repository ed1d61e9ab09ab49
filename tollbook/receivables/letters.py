"""Stores letters, and draws each one's PDF once."""

from datetime import date
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tollbook.accounts.letters import render_letter
from tollbook.accounts.models import Account
from tollbook.receivables.models import Letter


def write(
    *, account: Account, kind: str, day: date, title: str, summary: str, facts: dict[str, Any]
) -> Letter:
    """`facts` is all that `receivables/letters/<kind>.html` prints, already in words."""
    return Letter(account=account, kind=kind, date=day, title=title, summary=summary, facts=facts).store()


def pdf_of(letter: Letter) -> bytes:
    if letter.path and default_storage.exists(letter.path):
        with default_storage.open(letter.path) as stored:
            return bytes(stored.read())
    content = render_letter(
        f"receivables/letters/{letter.kind}.html",
        account=letter.account,
        title=letter.title,
        date=letter.date,
        context=letter.facts,
    )
    letter.path = default_storage.save(f"letters/{letter.date.year}/{letter.pk}.pdf", ContentFile(content))
    Letter.objects.filter(pk=letter.pk).update(path=letter.path)
    return content
