"""Payments and adjustments as bills and statements list them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Q

from tollbook.core.charges import Activity, ActivityKind
from tollbook.receivables import deposits, taking_back
from tollbook.receivables.history import facts_of
from tollbook.receivables.models import Adjustment, AdvancePayment, Deposit, Dispute, Payment
from tollbook.tariffs.calendar import spelled

_Row = tuple[int, str, date, str, Decimal]  # account id, key, date, description, amount


def activity_through(mine: Q, day: date) -> Iterator[tuple[int, Activity]]:
    """With each one's account id. `mine` picks the accounts."""
    yield from entered_through(mine, day)
    for account_id, facts in facts_of(Q(account__in=taking_back.affected(mine))).items():
        yield from ((account_id, item) for item in taking_back.activity(facts, day))


def entered_through(mine: Q, day: date) -> Iterator[tuple[int, Activity]]:
    """The same, before anything is taken back."""
    for kind, rows in ((ActivityKind.PAYMENT, _payments), (ActivityKind.ADJUSTMENT, _adjustments)):
        for account_id, key, when, description, amount in rows(mine, day):
            if when <= day and amount:
                yield (
                    account_id,
                    Activity(key=key, kind=kind, date=when, description=description, amount=amount),
                )


def signed(kind: str, amount: Decimal) -> Decimal:
    """What a payment or adjustment adds to the balance."""
    return -amount if kind == ActivityKind.PAYMENT else amount


def _payments(mine: Q, day: date) -> Iterator[_Row]:
    for payment in Payment.objects.filter(mine).order_by("received", "id"):
        if payment.ever_counted:
            account, key, name = payment.account_id, f"payment:{payment.pk}", f"Payment {payment.reference}"
            yield account, key, payment.counts_from, name, payment.amount
            if payment.returned:
                yield account, f"{key}:return", payment.returned, f"{name} returned unpaid", -payment.amount
    for row in AdvancePayment.objects.filter(mine):
        yield (
            row.account_id,
            f"advance:{row.pk}",
            row.received,
            f"Advance payment {row.reference}",
            row.amount,
        )


def _adjustments(mine: Q, day: date) -> Iterator[_Row]:
    for row in Adjustment.objects.filter(mine).order_by("date", "id"):
        private = row.kind == Adjustment.Kind.WRITE_OFF  # why we gave up on a debt is not for the debtor
        text = row.get_kind_display() + ("" if private else f": {row.reason}")
        yield row.account_id, row.key, row.date, text, row.signed_amount
    for dispute in Dispute.objects.filter(mine).order_by("opened", "id"):
        if dispute.resolved:
            text = (
                f"Dispute {dispute.reference} {dispute.outcome.lower()}, bill of {spelled(dispute.bill_date)}"
            )
            yield dispute.account_id, dispute.key, dispute.resolved, text, -dispute.upheld
    for release in deposits.releases(Deposit.objects.filter(mine), day):
        deposit = release.deposit
        for part, text, amount in (
            ("cash", "Deposit {} credited", -deposit.amount),
            (
                "interest",
                f"Interest on deposit {{}}: {release.interest.arithmetic}",
                -release.interest.amount,
            ),
            ("paid", "Deposit {} paid out", deposit.paid_out),
        ):
            key = f"deposit:{deposit.pk}:{part}"
            yield deposit.account_id, key, release.date, text.format(deposit.reference), amount
