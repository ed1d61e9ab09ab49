"""Choosing lines of a bill that may have thousands: by filter, one by one, or all that match."""

from typing import Any

from django.db.models import Count, QuerySet, Sum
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
        self._wanted = {name: answers[name] for name in _FILTERS if answers.get(name)}
        matching = self._lines.filter(**self._wanted)
        self.matching = _tally(matching)
        columns = ("pk", "position", "description", "trunk_group", "amount", *_FILTERS)
        self.shown = list(matching.values(*columns)[:_SHOWN])
        step = answers.get("choose", "")
        self.only_choosing = bool(step)
        self.chosen = (
            set() if step == "none" else {*answers.getlist("lines"), *answers.get("kept", "").split()}
        )
        if step == "all":
            self.chosen |= set(map(str, matching.values_list("pk", flat=True)))
        for row in self.shown:
            row["chosen"] = str(row["pk"]) in self.chosen

    def lines(self) -> list[Line]:
        found = list(self._among(self.chosen).defer("steps", "facts"))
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
        unseen = self.chosen - {str(row["pk"]) for row in self.shown}
        return {"ids": " ".join(sorted(unseen)), **_tally(self._among(unseen))}

    def all_chosen(self) -> dict[str, Any]:
        return _tally(self._among(self.chosen))

    def _among(self, ids: set[str]) -> QuerySet[Line]:
        return self._lines.filter(pk__in=[pk for pk in ids if pk.isascii() and pk.isdecimal()])

    def _options(self, name: str) -> list[tuple[str, str]]:
        values = sorted(set(self._lines.order_by().values_list(name, flat=True).distinct()) - {""})
        return [
            (value, value if name == "end_office" else value.replace("_", " ").capitalize())
            for value in values
        ]


def _tally(lines: QuerySet[Line]) -> dict[str, Any]:
    found = lines.aggregate(count=Count("pk"), total=Sum("amount"))
    return {"count": found["count"], "total": found["total"] or ZERO}
