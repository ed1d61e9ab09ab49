"""Accounts for every credit and return in a bank file, as things stand now."""

from dataclasses import dataclass
from decimal import Decimal

from tollbook.core.money import ZERO
from tollbook.receivables.models import BankFile, BankItem


@dataclass
class Tally:
    name: str
    detail: Decimal | None  # as read from the file
    posted: Decimal = ZERO
    taken_back: Decimal = ZERO
    waiting: Decimal = ZERO
    duplicate: Decimal = ZERO
    set_aside: Decimal = ZERO

    @property
    def difference(self) -> Decimal:
        found = self.posted + self.taken_back + self.waiting + self.duplicate + self.set_aside
        return ZERO if self.detail is None else self.detail - found


def tallies(file: BankFile) -> tuple[Tally, Tally]:
    """Of its credits, and of its returns."""
    both = Tally("Credits", file.credits), Tally("Returns", file.returns)
    for line in file.passed_over:
        tally = both[line["is_return"]]
        if line["duplicate"]:
            tally.duplicate += Decimal(line["amount"])
        else:
            tally.set_aside += Decimal(line["amount"])
    for item in file.items.filter(questions=None).prefetch_related("payments"):
        tally, rest = both[item.is_return], item.unapplied()
        if item.withdrawn_by_id:
            tally.set_aside += item.amount
            continue
        for payment in item.payments.all():
            if payment.returned:
                tally.taken_back += payment.amount
            else:
                tally.posted += payment.amount
        if item.state == BankItem.State.WAITING:
            tally.waiting += rest
        elif item.state == BankItem.State.SET_ASIDE:
            tally.set_aside += rest
        elif item.returned:
            tally.taken_back += rest
        elif item.is_return:
            tally.posted += rest
    return both
