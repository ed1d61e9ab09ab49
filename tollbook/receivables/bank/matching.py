"""Decides whose money a credit is. What is not certain is left for staff."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from tollbook.accounts.models import Account
from tollbook.core.money import ZERO, dollars
from tollbook.invoices.models import Invoice
from tollbook.receivables.bank.remittance import Advice, Directory, Target, advice_in
from tollbook.receivables.history import histories
from tollbook.receivables.models import BankItem, Payment
from tollbook.tariffs.calendar import DAY, spelled

Shares = list[tuple[Target, Decimal]]
_NEAR = 7 * DAY


class Uncertain(Exception):
    """Why an item waits for staff."""


class MayRepeat(Uncertain):
    """The books may have the same money already."""


@dataclass(frozen=True)
class Suggestion:
    account: Account
    bill_date: date | None
    why: str


def shares_of(item: BankItem, directory: Directory) -> Shares:
    shares = _by_advice(item, directory) or _by_text(item, directory)
    _check_not_entered(item, {target.account_id for target, _ in shares})
    return shares


def _by_advice(item: BankItem, directory: Directory) -> Shares:
    advice = advice_in(item.remittance)
    amounts = [line.amount for line in advice if line.amount is not None]
    if not advice or len(amounts) < len(advice):
        return []
    if sum(amounts) != item.amount:
        raise Uncertain(f"Its remittance lines add up to {dollars(sum(amounts))}.")
    if min(amounts) < 0:
        raise Uncertain("Its remittance takes a deduction.")
    if len(advice) == 1:
        target = directory.named(advice[0].reference)
        # The rest of the text may still name it, or contradict it.
        others = {found.account_id for found in directory.found_in(item.remittance)}
        return [(target, item.amount)] if target and others <= {target.account_id} else []
    return [(_target(line, directory), line.amount) for line in advice if line.amount]


def _target(line: Advice, directory: Directory) -> Target:
    if target := directory.named(line.reference):
        return target
    raise Uncertain(f"Its remittance names “{line.reference[:40]}”, which is no one bill or account.")


def _by_text(item: BankItem, directory: Directory) -> Shares:
    found = directory.found_in(item.remittance)
    if not found:
        raise Uncertain("It names no bill or account.")
    bills = sorted((t for t in found if t.bill_date), key=lambda target: target.bill_date or date.min)
    billed = {bill.account_id for bill in bills}
    targets = bills + [target for target in found if target.account_id not in billed]
    if len(targets) == 1:
        return [(targets[0], item.amount)]
    unpaid = _unpaid(targets, item.counts_from)
    if len({target.account_id for target in targets}) > 1 and (sum(unpaid) != item.amount or not all(unpaid)):
        raise Uncertain("It names more than one account, and does not say how much is for each.")
    shares, left = [], item.amount
    for target, most in zip(targets, [*unpaid[:-1], item.amount], strict=True):
        if share := min(left, most):
            shares.append((target, share))
            left -= share
    return shares


def _unpaid(targets: list[Target], day: date) -> list[Decimal]:
    facts = histories(Account.objects.filter(pk__in={target.account_id for target in targets}), day)
    standings = {pk: history.allocate().standings for pk, history in facts.items()}
    return [
        sum((s.unpaid for s in standings.get(t.account_id, []) if t.bill_date in (None, s.debt.date)), ZERO)
        for t in targets
    ]


def _check_not_entered(item: BankItem, account_ids: set[int]) -> None:
    """The same money can come by hand, in a file of the other format, or in a later day's report."""
    near = (item.received - _NEAR, item.received + _NEAR)
    elsewhere = Payment.objects.filter(account__in=account_ids, returned=None, received__range=near)
    # Equal checks in one day's report are each counted in its totals.
    elsewhere = elsewhere.exclude(bank_item__file=item.file, received=item.received)
    same_day = Q(received=item.received) & ~Q(bank_item__file__format=item.file.format)
    same_reference = Q(reference=item.reference, bank_item=None)
    if item.file.format == "BAI2":  # a payer's trace numbers start again in each NACHA file
        same_reference |= Q(bank_item__reference=item.reference)
    same_amount = Q(amount=item.amount, bank_item=None) | Q(bank_item__amount=item.amount)
    if twin := elsewhere.filter(
        same_day | same_reference if item.reference else same_day, same_amount
    ).first():
        raise MayRepeat(f"It may be payment {twin}, received on {spelled(twin.received)}.")


def returned_by(item: BankItem, directory: Directory) -> BankItem | Payment:
    """The one credit, or payment entered by hand, that a return takes back."""
    words = {item.reference, *item.remittance.replace(",", " ").replace('"', " ").split()} - {""}
    accounts = {target.account_id for target in directory.found_in(item.remittance)}
    credits, payments = returnable(item)
    _check_not_returned(item, {word for word in words if len(word) > 3}, credits)
    quoted: list[BankItem | Payment] = [
        *credits.filter(reference__in=words),
        *payments.filter(reference__in=words),
    ]
    named: list[BankItem | Payment] = [
        *credits.filter(payments__account__in=accounts).distinct(),
        *payments.filter(account__in=accounts),
    ]
    # A short reference such as "1" could be in any text.
    candidates = [c for c in quoted if c in named or (not accounts and len(c.reference) > 3)] or named
    if len(candidates) != 1:
        raise Uncertain("It does not say which payment it takes back.")
    return candidates[0]


def _check_not_returned(item: BankItem, words: set[str], standing: QuerySet[BankItem]) -> None:
    """A return that is reported twice must not take a second payment of the same amount."""
    alike = BankItem.objects.filter(amount=item.amount, withdrawn_by=None)
    gone = alike.filter(reference__in=words, returned__isnull=False).first()
    if gone and not standing.filter(reference__in=words).exists():
        raise MayRepeat(f"It quotes the credit of {gone}, which is taken back already.")
    near = (item.received - _NEAR, item.received + _NEAR)
    returns = alike.filter(is_return=True, state=BankItem.State.APPLIED, received__range=near)
    if twin := returns.exclude(file__format=item.file.format).first():
        raise MayRepeat(f"It may be the return in {twin.file}, line {twin.line}.")


def returnable(item: BankItem) -> tuple[QuerySet[BankItem], QuerySet[Payment]]:
    """The credits, and the payments entered by hand, that have a return's amount."""
    same = Q(amount=item.amount, received__lte=item.received)
    return (
        BankItem.objects.filter(same, is_return=False, returned=None),
        Payment.objects.filter(same, bank_item=None, returned=None),
    )


def suggestions(item: BankItem, *, most: int = 8) -> list[Suggestion]:
    """Likeliest first."""
    ideas = [
        (t.account_id, t.bill_date, "Named in its remittance") for t in Directory().found_in(item.remittance)
    ]
    recent = Invoice.objects.filter(date__range=(item.received - 120 * DAY, item.received)).order_by("-date")
    bills = recent.filter(Q(total=item.amount) | Q(balance=item.amount))[:most]
    unpaid = _unpaid([Target(bill.account_id, bill.date) for bill in bills], date.max)
    for bill, owed in sorted(zip(bills, unpaid, strict=True), key=lambda pair: not pair[1]):
        whole = bill.total == item.amount
        why = f"Bill {bill} has {'new charges' if whole else 'a balance'} of the same amount"
        if bill.principal > 0 and not owed:
            why += ", but it is already paid"
        ideas.append((bill.account_id, bill.date if whole else None, why))
    if item.payer:
        earlier = (
            Payment.objects.filter(bank_item__payer=item.payer).order_by().values_list("account", flat=True)
        )
        ideas += [(pk, None, "This payer has paid it before") for pk in earlier.distinct()[:most]]
        alike = Account.objects.filter(customer__name__istartswith=item.payer).values_list("pk", flat=True)
        ideas += [(pk, None, "The customer has the payer's name") for pk in alike[:most]]
    reasons: dict[tuple[int, date | None], list[str]] = {}
    for account_id, bill_date, why in ideas:
        reasons.setdefault((account_id, bill_date), []).append(why)
    best = sorted(reasons, key=lambda key: -len(reasons[key]))[:most]
    accounts = Account.objects.select_related("customer").in_bulk({account_id for account_id, _ in best})
    return [Suggestion(accounts[pk], day, "; ".join(reasons[pk, day])) for pk, day in best]
