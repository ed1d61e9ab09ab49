"""Short ways to enter facts. Account A1 opens on 2026-03-01 and is billed on the 15th.

Its bills of March, April, May and June fall due on April 14, May 15, June 15 and July 15.
"""

from datetime import date
from decimal import Decimal
from itertools import count

from tests.books import total
from tollbook.accounts.models import Account


def day(text):
    return date.fromisoformat(text if len(text) == 10 else f"2026-{text}")


class Desk:
    def __init__(self, books, tariff="UT", *, ban="A1", opened="03-01", charge="1000.00"):
        self.books, self.ban, self._references = books, ban, count(1)
        books.open_account(ban, tariff, bill_day=15, opened=day(opened))
        if charge:
            self.charge(day(opened).replace(day=5).isoformat(), charge)

    @property
    def account(self):
        return Account.objects.get(ban=self.ban)

    def row(self, sheet, **values):
        """Loads one row. Values written as 04-01 are dates in 2026."""
        values = {"ban": self.ban, "reference": f"R{next(self._references)}"} | values
        cells = [str(day(v) if isinstance(v, str) and v[2:3] == "-" else v) for v in values.values()]
        return self.books.load(sheet, f"{','.join(values)}\n{','.join(cells)}")

    def charge(self, when, amount):
        self.row("charges", date=when, amount=amount, description="Special construction")

    def pay(self, received, amount, **more):
        return self.row("payments", received=received, amount=amount, **more)

    def dispute(self, opened, amount, bill_date="03-15", reference="D1", **more):
        return self.row(
            "disputes", reference=reference, bill_date=bill_date, opened=opened, amount=amount, **more
        )

    def bill(self, through):
        """The last bill that this issued."""
        return self.books.bill(day(through), "--ban", self.ban)[-1]

    def late(self, through):
        """The late charges of each bill that this issued, after which the books must hold together."""
        bills = self.books.bill(day(through), "--ban", self.ban)
        self.books.run("verify")
        return [total(bill, "late_charge") for bill in bills]

    def invoice(self, when="03-15"):
        return self.account.invoices.get(date=day(when))


def money(text):
    return [Decimal(word) for word in text.split()]
