"""Letters to customers, on the company's letterhead."""

import datetime
from typing import Any

from tollbook.accounts.models import Account, Company
from tollbook.core.pdf import render_pdf


def render_letter(
    template: str, *, account: Account, title: str, date: datetime.date, context: dict[str, Any] | None = None
) -> bytes:
    """A PDF from a template that extends `accounts/letter.html` and fills its `body` block."""
    company = Company.current()
    frame = {"company": company, "logo": company.logo, "account": account, "title": title, "date": date}
    return render_pdf(template, frame | (context or {}))
