"""Finds bills and accounts in what a payer wrote."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tollbook.accounts.models import Account
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import OpeningBalance

_WORD = re.compile(r"[^\W_]+")
_LABEL = re.compile(r"(?:ban|acct|account|inv|invoice|bill)(?:\W*(?:no|number))?\W*$", re.IGNORECASE)
_GLUED_LABEL = re.compile(r"^(?:invoice|inv|ban|acct)[-.]?")
_RMR = re.compile(r"(?<![A-Za-z0-9])RMR([*|^])([^\\~\n]*)")
_AMOUNT = re.compile(r"-?(?:[0-9]{1,12}(?:\.[0-9]{0,2})?|\.[0-9]{1,2})")
_MOST_WORDS = 6  # in one name
_SURE_DIGITS = 6  # a shorter number could be a ZIP code or an amount, so it needs a label


@dataclass(frozen=True)
class Target:
    """An account, or one of its bills."""

    account_id: int
    bill_date: date | None = None


@dataclass(frozen=True)
class Advice:
    """One `RMR` segment of an X12 820."""

    reference: str
    amount: Decimal | None


def advice_in(text: str) -> list[Advice]:
    found = []
    for separator, rest in _RMR.findall(text):
        _, reference, _, amount = [*map(str.strip, rest.split(separator)), "", "", ""][:4]
        found.append(Advice(reference, Decimal(amount) if _AMOUNT.fullmatch(amount) else None))
    return found


class Directory:
    """Every BAN and bill number, read once for a whole file."""

    def __init__(self) -> None:
        self._targets: dict[str, set[Target]] = {}
        names = [
            *((ban, pk, None) for ban, pk in Account.objects.values_list("ban", "pk")),
            *Invoice.objects.order_by().values_list("number", "account", "date"),
            *OpeningBalance.objects.order_by().values_list("reference", "account", "date"),
        ]
        for name, account_id, bill_date in names:
            self._targets.setdefault(_folded(name), set()).add(Target(account_id, bill_date))

    def named(self, name: str) -> Target | None:
        """For a field that holds nothing but a name."""
        found = self._lookup(name) or set(self.found_in(name))
        return next(iter(found)) if len(found) == 1 else None

    def found_in(self, text: str) -> list[Target]:
        """All that whole words could name. The longest name wins, so NY1-A is not NY1."""
        words = list(_WORD.finditer(text))
        found: list[Target] = []
        taken = 0
        for index, first in enumerate(words):
            for end in _ends(text, words[index : index + _MOST_WORDS]) if first.start() >= taken else ():
                name = text[first.start() : end]
                doubtful = _folded(name).isdigit() and len(_folded(name)) < _SURE_DIGITS
                if doubtful and not _LABEL.search(text[max(0, first.start() - 20) : first.start()]):
                    continue
                if targets := self._lookup(name):
                    found += sorted(targets, key=lambda target: target.account_id)
                    taken = end
                    break
        return list(dict.fromkeys(found))

    def _lookup(self, name: str) -> set[Target]:
        name = _folded(name)
        return self._targets.get(name) or self._targets.get(_GLUED_LABEL.sub("", name), set())


def _ends(text: str, words: list[re.Match[str]]) -> Iterator[int]:
    """Where a name that starts with the first word could end, longest first."""
    for word in reversed(words):
        # NY1-2 is somebody else's name, not NY1's.
        if not re.match(r"-[0-9]{1,3}\b", text[word.end() : word.end() + 5]):
            yield word.end()


def _folded(name: str) -> str:
    """Banks drop hyphens and change case."""
    return " ".join(name.replace("-", "").casefold().split())
