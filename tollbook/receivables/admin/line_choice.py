"""Choosing lines of a bill that may have thousands: by filter, one by one, or all that match."""

from decimal import Decimal
from typing import Any

from django.http import QueryDict

from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.invoices.models import Invoice, Line

_SHOWN = 200
_FILTERS = {
    "end_office": "End office",
    "element": "Element",
    "direction": "Direction",
    "jurisdiction": "Jurisdiction",
}


class LineChoice:
    """The page posts its ticked boxes as `lines`, and in `kept` what is chosen but was not on screen."""

    def __init__(self, invoice: Invoice, answers: QueryDict) -> None:
        self._lines = invoice.lines.exclude(kind=LineKind.LATE_CHARGE).filter(amount__gt=0)
        columns = ("pk", "position", "description", "trunk_group", "amount", *_FILTERS)
        self._all = list(self._lines.values(*columns))
        self._wanted = {name: answers[name] for name in _FILTERS if answers.get(name)}
        self.matching = [row for row in self._all if all(row[k] == v for k, v in self._wanted.items())]
        self.shown = self.matching[:_SHOWN]
        step = answers.get("choose", "")
        self.only_choosing = bool(step)
        self.chosen = (
            set() if step == "none" else {*answers.getlist("lines"), *answers.get("kept", "").split()}
        )
        if step == "all":
            self.chosen |= {str(row["pk"]) for row in self.matching}
        for row in self._all:
            row["chosen"] = str(row["pk"]) in self.chosen

    def lines(self) -> list[Line]:
        found = [line for line in self._lines.defer("steps", "facts") if str(line.pk) in self.chosen]
        if len(found) != len(self.chosen):
            raise Refused("A chosen line is not one of this bill's charges. Choose the lines again.")
        return found

    def filters(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "title": title, "value": self._wanted.get(name, ""), "options": options}
            for name, title in _FILTERS.items()
            if (options := self._options(name))
        ]

    def kept(self) -> dict[str, Any]:
        shown = {row["pk"] for row in self.shown}
        rows = [row for row in self._all if row["chosen"] and row["pk"] not in shown]
        return {"ids": " ".join(str(row["pk"]) for row in rows), "count": len(rows), "total": _total(rows)}

    def count(self) -> int:
        return sum(row["chosen"] for row in self._all)

    def total(self) -> Decimal:
        return _total([row for row in self._all if row["chosen"]])

    def matching_total(self) -> Decimal:
        return _total(self.matching)

    def _options(self, name: str) -> list[tuple[str, str]]:
        values = sorted({row[name] for row in self._all} - {""})
        return [
            (value, value if name == "end_office" else value.replace("_", " ").capitalize())
            for value in values
        ]


def _total(rows: list[dict[str, Any]]) -> Decimal:
    return sum((row["amount"] for row in rows), ZERO)
