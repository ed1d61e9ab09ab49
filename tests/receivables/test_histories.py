"""Random histories: the books hold after every step, and late charges agree with a slow, literal reading."""

from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import product

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.receivables.desk import Desk
from tollbook.billing.planning import next_bill_date
from tollbook.core import hooks
from tollbook.receivables import queries
from tollbook.receivables.allocation import Claim, Credit, Debt
from tollbook.receivables.lateness import Schedule, late_bills
from tollbook.receivables.models import Adjustment, Dispute, Payment
from tollbook.tariffs.terms import Terms

DAY = timedelta(days=1)
amounts = st.integers(1, 150_000).map(lambda cents: Decimal(cents).scaleb(-2))
shifts = st.integers(-70, 40).map(lambda days: days * DAY)
picks = st.integers(0, 99)


class Office(RuleBasedStateMachine):
    def __init__(self, books, posted):
        super().__init__()
        self.books, self.posted, self.savepoint = books, posted, transaction.savepoint()

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    @initialize(tariff=st.sampled_from(["NY", "UT", "WV", "MD"]))
    def open(self, tariff):
        self.desk = Desk(self.books, tariff, opened="2024-03-01")
        self.account, self.today, self.count = self.desk.account, date(2024, 3, 15), 0
        self.desk.bill("2024-03-15")
        self.pay(Decimal(300), 10 * DAY, None, None)  # so that every rule can run from the start
        self.dispute(0, 5, 20)

    def enter(self, record):
        with suppress(ValidationError):  # such as a dispute over the cap: the books must hold all the same
            record.store()

    def pick(self, records, n):
        records = list(records.order_by("id"))
        return records[n % len(records)]

    def reference(self):
        self.count += 1
        return f"X{self.count}"

    @rule(amount=amounts, credit=st.sampled_from([1, 1, 1, -1]))
    def bill(self, amount, credit):
        self.today = next_bill_date(self.account)
        self.desk.charge(self.today, amount * credit)
        bill = self.desk.bill(self.today.isoformat())
        assert Decimal(bill["balance"]) == queries.balance(self.account, as_of=self.today)

    @rule(amount=amounts, shift=shifts, named=st.none() | picks, bounces=st.sampled_from([25, None, None, 3]))
    def pay(self, amount, shift, named, bounces):
        bill_date = None if named is None else self.pick(self.account.invoices, named).date
        self.enter(
            Payment(
                account=self.account,
                reference=self.reference(),
                received=self.today + shift,
                amount=amount,
                bill_date=bill_date,
                returned=bounces and self.today + shift + bounces * DAY,
            )
        )

    @precondition(lambda self: self.account.payments.exists())
    @rule(
        n=picks,
        days=st.integers(0, 60),
        amount=amounts,
        change=st.sampled_from(["return", "correct", "delete"]),
    )
    def change_payment(self, n, days, amount, change):
        payment = self.pick(self.account.payments, n)
        if change == "delete":
            payment.delete()
            return
        if change == "return":
            payment.returned = payment.received + days * DAY
        else:
            payment.amount, payment.cleared = amount, payment.received + days * DAY
        self.enter(payment)

    @rule(n=picks, days=st.integers(0, 60), percent=st.integers(1, 100))
    def dispute(self, n, days, percent):
        bill = self.pick(self.account.invoices, n)
        amount = round(bill.principal * percent / 100, 2)
        self.enter(
            Dispute(
                account=self.account,
                reference=self.reference(),
                bill_date=bill.date,
                opened=bill.date + days * DAY,
                amount=amount,
            )
        )

    @precondition(lambda self: self.account.disputes.exists())
    @rule(n=picks, days=st.integers(0, 60), percent=st.sampled_from([0, 40, 100]))
    def resolve(self, n, days, percent):
        dispute = self.pick(self.account.disputes, n)
        dispute.resolved, dispute.upheld = (
            dispute.opened + days * DAY,
            round(dispute.amount * percent / 100, 2),
        )
        self.enter(dispute)

    @rule(kind=st.sampled_from(Adjustment.Kind.values), amount=amounts, shift=shifts)
    def adjust(self, kind, amount, shift):
        self.enter(
            Adjustment(account=self.account, kind=kind, date=self.today + shift, amount=amount, reason="Why")
        )

    @invariant()
    def books_hold(self):
        assert [problem for module in hooks.modules("verify") for problem in module.problems()] == []
        self.posted.update(self.account.entries.values_list("kind", flat=True))
        for day in (self.today - 20 * DAY, self.today, self.today + 20 * DAY):
            assert queries.ageing(self.account, as_of=day).total == queries.balance(self.account, as_of=day)


def test_the_books_hold_after_every_step(books):
    posted = set()
    run_state_machine_as_test(
        lambda: Office(books, posted), settings=settings(max_examples=8, stateful_step_count=20)
    )
    assert posted >= {"bill", "payment", "return", "dispute", "adjustment"}  # the histories were not idle


START = date(2026, 1, 1)


def literal(debts, credits, claims, today, terms):
    """Walks the calendar, keeping what is owed of each bill. Returns the late charges by bill date."""
    owed, history, charges, months, spare = {}, defaultdict(dict), defaultdict(Decimal), defaultdict(int), 0
    own = {d.date: d.principal - sum(c.upheld for c in claims if c.bill_date == d.date) for d in debts}
    credits = [*credits, *(Credit(day + DAY, -amount) for day, amount in own.items() if amount < 0)]

    def disputed(bill, day):
        mine = [c for c in claims if c.bill_date == bill and c.opened <= day < (c.resolved or date.max)]
        return sum(c.amount - c.upheld for c in mine)

    def spend(money, bills, day):
        for part, bill in product(("undisputed", "late", "disputed"), bills):
            column = "late" if part == "late" else "principal"
            taken = max(
                0, min(money, owed[bill][column] - (disputed(bill, day) if part == "undisputed" else 0))
            )
            owed[bill][column] -= taken
            money -= taken
        return money

    def late_charge(debt, day):
        due = debt.due
        prompt = sum(c.amount - c.upheld for c in claims if c.bill_date == debt.date and c.opened <= due)
        due += terms.dispute_grace_days * DAY * (history[debt.date][due] <= prompt)
        if due > day:
            return 0
        base = history[debt.date][day if months[debt.date] else due]
        months[debt.date] += 1
        base -= 0 if terms.late_charge_on_disputed else disputed(debt.date, today)
        return (max(0, base) * Decimal("0.015")).quantize(Decimal("0.01"), ROUND_HALF_UP)

    for day in (START + n * DAY for n in range((today - START).days + 1)):
        if day in own:
            owed[day] = {"principal": max(0, own[day]), "late": 0}
        for credit in (credit for credit in credits if credit.date == day):
            spare += spend(credit.amount, [credit.bill_date] if credit.bill_date in owed else [], day)
        spare = spend(spare, list(owed), day)
        for bill in owed:
            history[bill][day] = owed[bill]["principal"]
        for debt in (debt for debt in debts if day in own and debt.due <= day):
            amount = late_charge(debt, day)
            charges[debt.date] += amount
            owed[day]["late"] += amount
        spare = spend(spare, list(owed), day)
    return {bill: amount for bill, amount in charges.items() if amount}


@pytest.mark.parametrize(
    "terms", [Terms(), Terms(late_charge_on_disputed=False, dispute_grace_days=10)], ids=["UT", "NY"]
)
@settings(max_examples=120)
@given(data=st.data())
def test_late_charges_agree_with_a_day_by_day_reading(terms, data):
    hundreds = st.integers(-2, 10).map(lambda n: Decimal(n * 100))
    dates = [START + 30 * n * DAY for n in range(1, 6)]
    days = st.integers(0, 30).map(lambda n: START + 5 * n * DAY)
    debts = [Debt(d, d + 25 * DAY, data.draw(hundreds), data.draw(hundreds) / 100) for d in dates[:-1]]
    credits = data.draw(
        st.lists(st.builds(Credit, days, amounts, st.sampled_from([None, *dates])), max_size=6)
    )
    claims = []
    for debt in (debt for debt in debts if debt.principal >= 200):
        for _ in range(data.draw(st.integers(0, 2))):
            opened = min(debt.date + data.draw(st.integers(0, 8)) * 5 * DAY, dates[-1])
            resolved = data.draw(st.none() | st.just(min(opened + 20 * DAY, dates[-1])))
            upheld = data.draw(st.sampled_from([0, 50, 100])) if resolved else 0
            claims.append(Claim(debt.date, opened, debt.principal / 2, resolved, Decimal(upheld)))
    principal, billed = data.draw(hundreds), sum(debt.late_charges for debt in debts)

    schedule = Schedule(bill_dates=dates, terms_on=lambda day: terms, waived_through={})
    late = {
        b.debt.date: b.amount
        for b in late_bills(debts, credits, claims, schedule, principal=principal, billed=billed)
    }

    issued = Debt(dates[-1], date.max, principal, sum(late.values()) - billed)
    assert late == literal([*debts, issued], credits, claims, dates[-1], terms)
