"""The totals of a long issued bill, added up by the database so that its lines are never loaded.

Each sum stands in as one unsaved line, and the usual sections are made from those.
"""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import Max, Min, QuerySet, Sum
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from tollbook.core.charges import LineKind
from tollbook.core.fields import QuantityField
from tollbook.core.money import ZERO
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.statement import Statement, statement_of, usage
from tollbook.tariffs.models import PER_MINUTE, Unit

_SUMMARY_ROW = ("usage_period", "jurisdiction", "direction")
_STREAM = (*_SUMMARY_ROW, "end_office", "trunk_group", "traffic")


def brief_statement(invoice: Invoice) -> Statement:
    """A section that `lists_lines` is good only for its total."""
    lines, bill = invoice.lines.order_by(), Bill.of(invoice, lines=[])
    calls, others = lines.filter(kind=LineKind.USAGE), lines.exclude(kind=LineKind.USAGE)
    by_element = _sums(calls, "start", *_SUMMARY_ROW, "description")
    named = others.annotate(element_name=KT("facts__element_name"))
    rest = _sums(named, "jurisdiction", "element_name")
    by_office = _sums(calls, "start", "usage_period", "end_office", with_last=True)
    summed = [
        usage.summary(replace(bill, lines=[*by_element, *_quantities(calls, by_element)])),
        usage.office_totals(replace(bill, lines=by_office)),
    ]
    instead = {section.title: section for section in summed}
    sections = statement_of(replace(bill, lines=[*rest, *by_element]), summary=True).sections
    return Statement(invoice, [instead.get(section.title, section) for section in sections])


def _sums(lines: QuerySet[Line], *alike: str, with_last: bool = False) -> list[Line]:
    """One line for each group, in the bill's order. `with_last` adds one of no amount at its last number."""
    rows = lines.values("kind", *alike).annotate(
        first=Min("position"),
        total=Sum("amount"),
        before=Sum("billed_amount"),
        last=Max("position"),
    )
    columns = {field.name for field in Line._meta.fields}
    found = []
    for row in rows.order_by("first"):
        same = {name: row[name] for name in ("kind", *alike) if name in columns}
        line = Line(**same, position=row["first"], amount=row["total"], billed_amount=row["before"])
        line.facts = {"element_name": row["element_name"]} if row.get("element_name") else {}
        found.append(line)
        if with_last:
            found.append(Line(**same, position=row["last"], amount=ZERO))
    return found


def _quantities(calls: QuerySet[Line], sums: list[Line]) -> list[Line]:
    """Lines of no amount that carry the minutes and queries, each counted once as in `usage.summary`."""
    firsts = calls.values("element").annotate(first=Min("pk")).values("first")
    units = {line.element: line.outline.get("unit") for line in calls.filter(pk__in=firsts)}
    found = []
    for alike in (PER_MINUTE, [Unit.QUERY]):
        elements = [element for element, unit in units.items() if unit in alike]
        for period, jurisdiction, direction, count in _counted_once(calls, elements):
            # SQLite gives the date as text.
            start, end = next((s.start, s.usage_period) for s in sums if str(s.usage_period) == str(period))
            row = {"usage_period": end, "start": start, "jurisdiction": jurisdiction, "direction": direction}
            quantity = Decimal(count).scaleb(-QuantityField.places)
            found.append(
                Line(kind=LineKind.USAGE, quantity=quantity, amount=ZERO, facts={"unit": alike[0]}, **row)
            )
    return found


def _counted_once(calls: QuerySet[Line], elements: list[str]) -> list[tuple[Any, ...]]:
    """In SQL, because Django cannot add up the greatest of sums."""
    if not elements:
        return []
    before = Coalesce(Sum("billed_quantity"), 0, output_field=QuantityField())
    by_element = calls.filter(element__in=elements).values(*_STREAM, "element")
    sql, params = by_element.annotate(added=Sum("quantity"), earlier=before).query.sql_with_params()
    row, stream = ", ".join(_SUMMARY_ROW), ", ".join(_STREAM)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT {row}, SUM(counted) FROM (
                SELECT {row}, MAX(added + earlier) - MAX(earlier) AS counted FROM ({sql}) elements GROUP BY {stream}
            ) streams GROUP BY {row}""",
            params,
        )
        return list(cursor.fetchall())
