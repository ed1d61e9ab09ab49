from decimal import Decimal

import pytest

from tests.books import OFFICES, total
from tollbook.accounts.models import Account
from tollbook.orders.models import Order, Service


class Desk:
    """Account A1, opened 2026-03-01 and billed on the 31st, with short ways to fill its sheets."""

    def __init__(self, books):
        self.books = books

    def open(self, tariff, ban="A1", **options):
        self.books.open_account(ban, tariff, **options)
        return self

    def offices(self):
        self.books.load("offices", OFFICES)
        return self

    def load(self, kind, heading, *rows):
        return self.books.load(kind, "\n".join([heading, *rows]))

    def rates(self, *rows):
        return self.load("rates", "tariff,ban,element,rate,effective", *rows)

    def services(self, *rows):
        return self.load("services", "service,ban,element,quantity,starts,ends", *rows)

    def facility(self, tariff="NY", rate=600, starts="2026-03-01", ends="", **options):
        """Service F1, at a made-up contract price."""
        self.open(tariff, **options).rates(f"{tariff},A1,facility,{rate},2020-01-01")
        self.services(f"F1,A1,facility,1,{starts},{ends}")
        return self

    def outages(self, *rows):
        return self.load(
            "outages", "service,start,end,kind,exclusion", *(row + "," * (4 - row.count(",")) for row in rows)
        )

    def order(self, element="trunk", quantity=1, applied="2026-03-02", **more):
        """Order O1. With the default Monday, the standard date is March 16."""
        cells = {
            "order": "O1",
            "ban": "A1",
            "element": element,
            "quantity": quantity,
            "applied": applied,
        } | more
        self.load("orders", ",".join(cells), ",".join(map(str, cells.values())))
        return self

    def events(self, *rows):
        """Rows of "month-day event [new month-day | company | $amount]…" for order O1."""
        lines = []
        for day, event, *rest in map(str.split, rows):
            new_date = next((f"2026-{word}" for word in rest if "-" in word), "")
            amount = next((word[1:] for word in rest if word[0] == "$"), "")
            lines.append(f"O1,2026-{day},{event},{new_date},{'company' * ('company' in rest)},{amount}")
        return self.load("order-events", "order,date,event,new_date,by,amount", *lines)

    def bills(self, through, ban="A1"):
        """Every bill of the account so far, by its month and day."""
        self.books.bill(through)
        self.books.run("verify")
        return {bill["date"][5:]: bill for bill in self.books.json("invoices", "--ban", ban)}

    def totals(self, through, pattern="*", ban="A1"):
        return [str(total(bill, pattern) + Decimal("0.00")) for bill in self.bills(through, ban).values()]

    def by_element(self, through):
        """What all bills come to for each element, leaving out zeros."""
        sums = {}
        for bill in self.bills(through).values():
            for line in bill["lines"]:
                if line["kind"] != "late_charge":
                    sums[line["element"]] = sums.get(line["element"], 0) + Decimal(line["amount"])
        return {element: amount for element, amount in sums.items() if amount}

    def account(self, ban="A1"):
        return Account.objects.get(ban=ban)

    def the_order(self, name="O1"):
        return Order.objects.get(name=name)

    def service(self, name="F1"):
        return Service.objects.get(name=name)


@pytest.fixture
def desk(books):
    return Desk(books)
