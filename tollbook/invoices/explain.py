"""How a line was worked out, as it stood when it was billed."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from tollbook.core.charges import LineKind
from tollbook.core.money import dollars, number, plain
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.statement.tables import dates, grouped
from tollbook.invoices.statement.usage import stream_of
from tollbook.tariffs.calendar import spelled
from tollbook.tariffs.models import PER_MINUTE

_WIDTH = 100
_SOURCE_ROW = "     {:<12}{:>14}{:>20}{:>12}{:>20}"


@dataclass(frozen=True, kw_only=True)
class Source:
    """The calls of one far-end class behind a line, and the line's share of their seconds."""

    far_end: str
    first_day: date
    last_day: date
    calls: int
    seconds: Decimal
    share: Fraction

    @property
    def percent(self) -> Fraction:
        return self.share * 100

    @property
    def billed_seconds(self) -> Fraction:
        return Fraction(self.seconds) * self.share


@dataclass(frozen=True)
class Explanation:
    line: Line
    earlier: Sequence[Line]  # what other bills charged for the same thing
    later: Sequence[Line]

    @property
    def subject(self) -> str:
        line = self.line
        where = [line.end_office, stream_of(line)] if line.kind == LineKind.USAGE else []
        return " · ".join(filter(None, [*where, dates(line.start, line.end)]))

    @cached_property
    def steps(self) -> list[str]:
        line = self.line
        steps = list(line.steps) or [f"{line.arithmetic or line.description}: {dollars(line.owed_amount)}."]
        if line.citation and not any(line.citation in step for step in steps):
            steps.append(f"It is billed under {line.citation}.")
        if line.billed_amount is not None:
            bills = ", ".join(earlier.invoice.number for earlier in self.earlier) or "an earlier bill"
            steps.append(
                f"{dollars(line.owed_amount)} is owed in all, and {dollars(line.billed_amount)} was billed before "
                f"(on {bills}). This line is the difference: {dollars(line.amount)}."
            )
        return steps

    @cached_property
    def sources(self) -> list[Source]:
        """Only for a line that is charged by the minute."""
        found = self.line.facts.get("sources", []) if self.line.facts.get("unit") in PER_MINUTE else []
        return [
            Source(
                far_end=s["far_end"],
                first_day=date.fromisoformat(s["from"]),
                last_day=date.fromisoformat(s["to"]),
                calls=s["calls"],
                seconds=Decimal(s["seconds"]),
                share=Fraction(s["share"]),
            )
            for s in found
        ]

    @property
    def totals(self) -> dict[str, Any]:
        names = ("calls", "seconds", "billed_seconds")
        return {name: sum(getattr(source, name) for source in self.sources) for name in names}

    @property
    def history(self) -> list[Line]:
        """Every bill's line for this thing, if there is more than one."""
        return [*self.earlier, self.line, *self.later] if self.earlier or self.later else []

    def as_text(self) -> str:
        return "\n".join(self._text()) + "\n"

    def as_json(self) -> dict[str, Any]:
        line = self.line
        return {
            "number": line.invoice.number,
            "line": line.position,
            "kind": line.kind,
            "description": line.description,
            "amount": f"{line.amount:.2f}",
            "owed": f"{line.owed_amount:.2f}",
            "citation": line.citation or None,
            "steps": self.steps,
            "sources": [
                {"far_end": s.far_end, "calls": s.calls, "seconds": plain(s.seconds), "share": str(s.share)}
                for s in self.sources
            ],
            "earlier": [_other_json(other) for other in self.earlier],
            "later": [_other_json(other) for other in self.later],
        }

    def _text(self) -> Iterator[str]:
        line = self.line
        yield _fill(f"Bill {line.invoice}, line {line.position}: {line.description}, {dollars(line.amount)}")
        if self.subject:
            yield _fill(self.subject)
        yield ""
        for position, step in enumerate(self.steps, 1):
            yield _fill(step, f"{position:>3}. ")
        if self.sources:
            rows = [
                (s.far_end, s.calls, s.seconds, f"{number(s.percent)}%", s.billed_seconds)
                for s in self.sources
            ]
            rows.append(
                ("all", self.totals["calls"], self.totals["seconds"], "", self.totals["billed_seconds"])
            )
            yield "\n" + _SOURCE_ROW.format("Far end", "Calls", "Seconds", "Share", "On this line")
            for end, calls, seconds, share, billed in rows:
                yield _SOURCE_ROW.format(end, number(calls), number(seconds), share, number(billed, 3))
        for label, others in (("Billed before", self.earlier), ("Corrected since", self.later)):
            if others:
                yield f"\n     {label}:"
            for other in others:
                bill = f"{other.invoice} of {spelled(other.invoice.date)}"
                yield f"       bill {bill}, line {other.position}: {dollars(other.amount)}"


def explain_line(line: Line) -> Explanation:
    same = _lines_of(line.invoice).filter(usage_period=line.usage_period, key=line.key)
    return _explanation(line, list(same))


def explain_bill(invoice: Invoice, *, with_later: bool = True) -> Iterator[Explanation]:
    """Every line, in two queries. Without `with_later`, nothing that happened after the bill is told."""
    others = _lines_of(invoice).filter(key__in=invoice.lines.values("key")).exclude(invoice=invoice)
    if not with_later:
        others = others.filter(invoice__date__lt=invoice.date)
    by_key = grouped(others, lambda other: other.key)
    for line in invoice.lines.iterator():
        yield _explanation(line, by_key.get(line.key, []))


def _lines_of(invoice: Invoice) -> Any:
    lines = Line.objects.filter(account=invoice.account_id).select_related("invoice")
    return lines.defer("steps", "facts", "invoice__header", "invoice__held").order_by("invoice__date")


def _explanation(line: Line, same: list[Line]) -> Explanation:
    day = line.invoice.date
    return Explanation(
        line, [o for o in same if o.invoice.date < day], [o for o in same if o.invoice.date > day]
    )


def _other_json(line: Line) -> dict[str, Any]:
    invoice = line.invoice
    return {
        "number": invoice.number,
        "date": invoice.date.isoformat(),
        "line": line.position,
        "amount": f"{line.amount:.2f}",
    }


def _fill(text: str, label: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False
    )
