"""Each random book is played twice: once right, and once with overcharges that are put right in the end."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import calls, total
from tollbook.accounts.models import Account
from tollbook.core import hooks
from tollbook.receivables import queries
from tollbook.receivables.models import Adjustment, Dispute, Payment

DAY = timedelta(days=1)
BILL_DATES = [date(2026, month, 15) for month in range(3, 9)]
LAST = len(BILL_DATES) - 1
RATE = Decimal("0.05")


@dataclass(frozen=True)
class Month:
    """What is on one bill, and what happens between it and the next."""

    charge: int
    overcharge: int
    corrected_after: int  # bills
    minutes: int
    late_minutes: int
    payments: list  # (days after the bill, dollars, whether it names the bill)
    dispute: tuple | None  # (days after the bill, percent of the overcharge, months open, percent upheld)
    write_off: int | None  # days after the bill


dollars = st.integers(1, 40).map(lambda n: n * 37)
months = st.builds(
    Month,
    charge=dollars,
    overcharge=st.just(0) | dollars,
    corrected_after=st.integers(0, 3),
    minutes=st.sampled_from([0, 400, 1000]),
    late_minutes=st.sampled_from([0, 0, 1200]),
    payments=st.lists(st.tuples(st.integers(1, 30), dollars, st.booleans()), max_size=2),
    dispute=st.none()
    | st.tuples(
        st.integers(1, 25), st.sampled_from([50, 100]), st.integers(0, 4), st.sampled_from([0, 50, 100])
    ),
    write_off=st.sampled_from([None, None, None, 1, 20]),
)


class Book:
    def __init__(self, books, ban, tariff, *, wrong, rate_fixed_after):
        self.books, self.ban, self.wrong, self.rate_fixed_after = books, ban, wrong, rate_fixed_after
        books.open_account(ban, tariff, bill_day=15)
        books.load("trunk-groups", f"trunk_group,ban,service,end_office\n{ban},{ban},direct,ALBYNYXADS0")
        self.account, self.bills = Account.objects.get(ban=ban), []
        self.set_rate(RATE * (10 if wrong else 1))

    def play(self, history):
        for n, day in enumerate(BILL_DATES):
            if n < len(history):
                self.set_charge(n, history[n].charge + history[n].overcharge * self.wrong)
                self.take_in(n, history[n].minutes)
            self.bills += self.books.bill(day, "--ban", self.ban)
            self.check()
            if n < len(history):
                self.take_in(n, history[n].late_minutes)
                self.answer(n, history[n])
            if n == self.rate_fixed_after:
                self.set_rate(RATE)
            for earlier, month in enumerate(history[: n + 1]):
                if n == min(earlier + month.corrected_after, LAST - 1):
                    self.set_charge(earlier, month.charge)
            self.check()
        return Decimal(self.bills[-1]["balance"]), sum(total(bill, "late_charge") for bill in self.bills)

    def answer(self, n, month):
        day, account = BILL_DATES[n], self.account
        for k, (days, amount, named) in enumerate(month.payments):
            values = {"received": day + days * DAY, "amount": amount, "bill_date": day if named else None}
            Payment(account=account, reference=f"P{n}-{k}", **values).store()
        if self.wrong and month.dispute and month.overcharge:
            days, percent, months_open, upheld = month.dispute
            amount, opened = Decimal(month.overcharge * percent) / 100, day + days * DAY
            outcome = {"resolved": opened + months_open * 30 * DAY, "upheld": round(amount * upheld / 100, 2)}
            Dispute(
                account=account, reference=f"D{n}", bill_date=day, opened=opened, amount=amount, **outcome
            ).store()
        if month.write_off:
            when = day + month.write_off * DAY
            # Stored as it stands: staff would have entered it on its day, before the later facts.
            if (owed := queries.balance(account, as_of=when)) > 0:
                row = Adjustment(
                    account=account, kind="write_off", date=when, amount=owed, reason="Never paid"
                )
                row.check_rules = lambda before: None
                row.store()

    def set_rate(self, rate):
        sheet = f"tariff,element,rate,effective,ban\nFCC,local_switching,{rate},2026-01-01,{self.ban}"
        self.books.load("rates", sheet, "--reason", "Mistyped")

    def set_charge(self, n, amount):
        row = f"{self.ban},C{n},{BILL_DATES[n]},{amount},Made-up work"
        self.books.load("charges", f"ban,reference,date,amount,description\n{row}")

    def take_in(self, n, minutes):
        if minutes:
            self.books.ingest(calls(f"{BILL_DATES[n] - DAY},{minutes * 60},O,{self.ban},3125550100"))

    def check(self):
        checks = [module for module in hooks.modules("verify") if "usage" not in module.__name__]
        assert [problem for module in checks for problem in module.problems()] == []


@pytest.mark.any_database
def test_a_corrected_book_ends_where_the_right_one_does(books):
    books.load("offices", "clli,state,area,v,h\nALBYNYXADS0,NY,verizon,4640,1630")
    seen = set()

    @settings(max_examples=8)
    @given(st.sampled_from(["NY", "UT"]), st.lists(months, min_size=3, max_size=4), st.integers(0, LAST - 1))
    def play(tariff, history, rate_fixed_after):
        with books.scratch():
            right = Book(books, "RIGHT", tariff, wrong=False, rate_fixed_after=rate_fixed_after)
            wrong = Book(books, "WRONG", tariff, wrong=True, rate_fixed_after=rate_fixed_after)
            assert wrong.play(history) == right.play(history)
            books.run("verify")
            taken_back = wrong.account.entries.filter(source__startswith="taken_back")
            seen.update(taken_back.values_list("kind", flat=True))
            seen.update(wrong.account.reductions.values_list("kind", flat=True))

    play()
    assert seen >= {"dispute", "write_off", "usage", "one_time", "late_charge"}  # the books were not idle
