"""Finds which of a report's lines earlier files have told of, in the same words or in others."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal

from django.db.models import Q

from tollbook.core.money import dollars
from tollbook.receivables.bank.codes import DEPOSITS
from tollbook.receivables.bank.items import Item, Section, digest
from tollbook.receivables.bank.remittance import Directory
from tollbook.receivables.models import BankFile, BankItem
from tollbook.tariffs.calendar import DAY

_MOST_EQUAL = 20  # lines under one reference, when an item's bank account is worked out from its identity
_BACK_VALUED = 31 * DAY


class Overlap:
    """One section against the stored items that it could repeat. Each of those answers for one line at most.

    Lines are known by their place in the section, since a physical line can hold several.
    """

    def __init__(self, section: Section, source: BankFile, directory: Directory) -> None:
        self._section, self._directory = section, directory
        self._open = {n: item for n, item in enumerate(section.items) if not item.left_out}
        self._free: dict[tuple[bool, Decimal], list[BankItem]] = defaultdict(list)
        self.same: dict[int, BankItem] = {}
        self.doubts: dict[int, str] = {}  # why a line may repeat something
        self.outdated: list[BankItem] = []  # unapplied credits that this section tells of more fully
        for old in _stored(section, source):
            self._free[old.is_return, old.amount].append(old)
        self.same |= self._pair(self._is_copy)
        self.same |= self._pair(self._is_reworded)
        if section.replaces:
            return
        if section.account:
            self.same |= self._pair(self._is_restated)
            for part_code, total_codes in DEPOSITS.items():
                self._items_of_stored_deposits(part_code, total_codes)
                self._deposits_of_stored_items(part_code, total_codes)
        for n, old in self._pair(self._may_be).items():
            if section.final and old.interim and _untouched(old):
                self.outdated.append(old)
            else:
                self.doubts[n] = f"It may be the same money as line {old.line} of {old.file}."

    def unlisted(self) -> list[BankItem]:
        """What was reported for the account and day before, and is not in this section."""
        return sorted((old for alike in self._free.values() for old in alike), key=lambda old: old.pk)

    def _pair(self, fits: Callable[[Item, BankItem], bool]) -> dict[int, BankItem]:
        pairs = {}
        for n, item in list(self._open.items()):
            alike = self._free[item.is_return, item.amount]
            if old := next((old for old in alike if fits(item, old)), None):
                alike.remove(old)
                del self._open[n]
                pairs[n] = old
        return pairs

    def _is_copy(self, item: Item, old: BankItem) -> bool:
        if item.reference != old.reference or _letters(item.remittance) != _letters(old.remittance):
            return False
        if not self._section.account:
            # An item with no code was dated without regard to its settlement day.
            return _letters(item.payer) == _letters(old.payer) and (
                item.received == old.received or not old.code
            )
        return not self._section.replaces or item.cleared == old.cleared

    def _is_reworded(self, item: Item, old: BankItem) -> bool:
        if not self._section.account:
            return not old.code and digest(item.identity) == old.identity
        if not item.reference or item.reference != old.reference:
            return False
        if self._section.replaces:
            return self._names(item) == self._names(old) and item.cleared == old.cleared
        return not self._other_payer(item, old) and (
            digest(item.identity) == old.identity or self._section.interim or old.interim
        )

    def _is_restated(self, item: Item, old: BankItem) -> bool:
        """An interim report often lacks the reference and some of the text."""
        if not (self._section.interim or old.interim) or (
            _has_bank_reference(item) and _has_bank_reference(old)
        ):
            return False
        if self._section.interim == old.interim:
            return False
        names = self._names(item)
        return _letters(item.remittance) == _letters(old.remittance) or bool(
            names and names == self._names(old)
        )

    def _may_be(self, item: Item, old: BankItem) -> bool:
        if not self._section.account:
            same = (item.reference, item.stated_day, _letters(item.remittance), item.payer)
            return same == (old.reference, old.stated_day, _letters(old.remittance), old.payer)
        if self._other_payer(item, old):
            return False
        return self._section.interim != old.interim or bool(item.reference) != bool(old.reference)

    def _items_of_stored_deposits(self, part_code: str, total_codes: tuple[str, ...]) -> None:
        parts = {n: item for n, item in self._open.items() if item.code == part_code}
        # A total has no code if it was stored before codes were kept.
        totals = [old for old in self.unlisted() if old.code in (*total_codes, "") and not old.is_return]
        for total in totals if parts else ():
            within = [n for n, item in parts.items() if item.deposit == total.amount and n in self._open]
            if not within:
                continue
            self._free[False, total.amount].remove(total)
            if _untouched(total):
                self.outdated.append(total)
            else:
                self.doubts |= dict.fromkeys(
                    within, f"It may be part of the deposit of {total} in {total.file}."
                )
            for n in within:
                del self._open[n]
        if any(old.code in total_codes for old in self.unlisted()):
            for n in parts.keys() & self._open.keys():
                del self._open[n]
                self.doubts[n] = "It may be part of a deposit that another file gives for the same day."

    def _deposits_of_stored_items(self, part_code: str, total_codes: tuple[str, ...]) -> None:
        stored = [old for old in self.unlisted() if old.code == part_code]
        amount = sum(old.amount for old in stored)
        totals = [n for n, item in self._open.items() if item.code in total_codes] if stored else []
        if (whole := next((n for n in totals if self._open[n].amount == amount), None)) is not None:
            del self._open[whole]
            self.same[whole] = stored[0]
            for old in stored:
                self._free[False, old.amount].remove(old)
            return
        for n in totals:
            del self._open[n]
            self.doubts[n] = f"It may include the {dollars(amount)} of items in {stored[0].file}."

    def _names(self, item: Item | BankItem) -> set[object]:
        return set(self._directory.found_in(item.remittance))

    def _other_payer(self, item: Item, old: BankItem) -> bool:
        ours, theirs = ({t.account_id for t in self._directory.found_in(i.remittance)} for i in (item, old))
        return bool(ours and theirs and not ours & theirs)


def _untouched(item: BankItem) -> bool:
    return item.state == BankItem.State.WAITING and not item.payments.exists()


def _has_bank_reference(item: Item | BankItem) -> bool:
    """The payer's own reference stands in for a missing one, and is then the remittance's first line."""
    return bool(item.reference) and item.reference != item.remittance.partition("\n")[0]


def _letters(text: str) -> str:
    """What survives a change of encoding or of line wrapping."""
    return re.sub(r"[^0-9a-z]", "", text.lower())


def _stored(section: Section, source: BankFile) -> Iterator[BankItem]:
    items = BankItem.objects.filter(file__format=source.format, withdrawn_by=None, questions=None)
    items = items.select_related("file").order_by("pk")
    days = {item.stated_day for item in section.items if item.stated_day} | {section.day}
    yield from items.filter(bank_account=section.account.lstrip("0"), stated_day__in=days)
    # Items from before accounts and days were kept have them only inside their identity.
    identities = {digest(item.identity) for item in section.items}
    early = {item.received for item in section.items} | days
    near = Q(received__in=early)
    if section.account:
        near |= Q(received__range=(section.day - _BACK_VALUED, section.day))
        near |= Q(amount__in={item.amount for item in section.items[:500]}, received__lt=section.day)
    for old in items.filter(near, stated_day=None):
        if old.identity in identities or (section.account and old.identity in _identities_in(section, old)):
            yield old


def _identities_in(section: Section, old: BankItem) -> Iterator[str]:
    """Those that the item could have, if it came from a report of the section's account and day."""
    key = (section.account, section.day, old.is_return, int(old.amount * 100))
    first, _, rest = old.remittance.partition("\n")
    for theirs, text in (("", old.remittance), (first, rest)):
        for n in range(_MOST_EQUAL):
            yield digest((*key, old.reference, theirs, n))
            yield digest((*key, "", theirs, " ".join(text.split()), n))
