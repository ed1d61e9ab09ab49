"""Rows that are probably not what was meant."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from tollbook.compliance.lint.facts import Finding, Subject, scoped, situation_of
from tollbook.core.money import number, price
from tollbook.tariffs.calendar import DAY, spelled
from tollbook.tariffs.models import Traffic
from tollbook.tariffs.pricing import Price

_SLIPPED_DECIMAL = 10


def tenfold_changes(subject: Subject) -> Iterator[Finding]:
    for row in subject.current_and_coming():
        if not (row.rate and row.effective and row.effective > date.min):
            continue
        before = _price_before(subject, row, row.effective)
        if not (before and before.rate) or _lowered_to_cap(subject, row, row.rate, before.rate):
            continue
        times = max(row.rate, before.rate) / min(row.rate, before.rate)
        if times >= _SLIPPED_DECIMAL:
            yield Finding(
                subject.code,
                row.element,
                f"The price{scoped(row.scope)} from {spelled(row.effective)}, {price(row.rate)}, is "
                f"{number(times, 1)} times {'higher' if row.rate > before.rate else 'lower'} than the one "
                f"before, {price(before.rate)}. Check its decimal point.",
            )


def rows_that_never_win(subject: Subject) -> Iterator[Finding]:
    """Only a row newer than those that beat it: an older one is the general price that they are exceptions to."""
    for row in subject.current_and_coming():
        rivals = [] if row.ban else subject.prices.outranking(row)
        if rivals and all((rival.effective or date.min) < (row.effective or date.min) for rival in rivals):
            problem = f"A row{scoped(row.scope)} is too general ever to win: more specific rows beat it."
            yield Finding(subject.code, row.element, problem)


def prices_without_contract(subject: Subject) -> Iterator[Finding]:
    for row in subject.current_and_coming():
        if row.id in subject.undocumented:
            problem = f"{row.ban} has its own price but no contract on record to file with the commission."
            yield Finding(subject.code, row.element, problem)


def _price_before(subject: Subject, row: Price, effective: date) -> Price | None:
    """What the row replaced. One that names no direction is compared with the originating price."""
    situation = situation_of(row)
    originating = replace(situation, direction=situation.direction or "originating")
    day = effective - DAY
    return subject.prices.find(row.element, day, situation) or subject.prices.find(
        row.element, day, originating
    )


def _lowered_to_cap(subject: Subject, row: Price, new: Decimal, old: Decimal) -> bool:
    """The federal caps cut some prices more than tenfold, as Maryland's query in 2023."""
    caps = [cap.rate for cap in subject.cap_history if row.element in cap.elements]
    return row.traffic != Traffic.OTHER and new < old and new in caps
