"""Disputing lines of a bill that has more of them than a form can post."""

import re
from datetime import date
from decimal import Decimal

import pytest

from tests.console.staff import signed_in
from tollbook.billing import planning
from tollbook.invoices.models import Invoice, Line
from tollbook.receivables.models import Dispute

LINES = 13_000


@pytest.fixture
def page(books, monkeypatch):
    """Lines of 10 cents, spread evenly over 4 offices, half of each originating."""
    made = [
        Line(
            key=f"made:{n}", kind="one_time", description="Made-up work", amount=Decimal("0.10"),
            end_office=f"OFFICE{n % 4}", direction="originating" if n // 4 % 2 else "terminating",
        )
        for n in range(LINES)
    ]  # fmt: skip

    def other_lines(account, *_):
        for line in made:
            line.account = account
        return made, []

    books.open_account()
    monkeypatch.setattr(planning, "other_lines", other_lines)
    monkeypatch.setattr("tollbook.invoices.documents.draw_pdf", lambda bill: b"%PDF-1.7")
    books.bill("2026-03-31")
    client, url = (
        signed_in("clerk", "Receivables"),
        f"/admin/receivables/dispute/open/{Invoice.objects.get().pk}/",
    )

    class Page:
        text = client.get(url).text

        def press(self, **answers):
            ticked = re.findall(r'name="lines" id="line-\d+" value="(\d+)"[^>]* checked', self.text)
            kept = re.search(r'name="kept" value="([^"]*)"', self.text)[1]
            self.text = client.post(url, {"lines": ticked, "kept": kept} | answers, follow=True).text

    return Page()


def test_choices_add_up_across_filters(page):
    page.press(choose="all", end_office="OFFICE1", direction="originating")
    assert ">1,625</b>" in page.text  # 13,000 ÷ 4 ÷ 2
    page.press(choose="filter", end_office="OFFICE2")
    assert ("3,250 match, for $325.00" in page.text, ">$162.50</b>" in page.text) == (True, True)
    page.press(choose="all", end_office="OFFICE2")
    page.press(reference="D1", opened=date(2026, 4, 2), reason="Not ours", end_office="OFFICE2")
    dispute = Dispute.objects.get()
    assert (dispute.amount, dispute.lines.count()) == (Decimal("487.50"), 4875)
    assert "the first 200 of 4,875" in page.text
