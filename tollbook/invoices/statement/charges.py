"""The sections that are not about calls."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from tollbook.core.charges import ActivityKind, LineKind
from tollbook.core.money import cents, dollars, number, price
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Line
from tollbook.invoices.statement.tables import (
    Column,
    Row,
    Section,
    Table,
    amount_cells,
    amount_columns,
    amount_of,
    dates,
    grouped,
)

_CAUSES_PRINTED = 4
_REFERENCES = {"pon": "PON", "circuit_id": "Circuit"}

OTHER = {
    LineKind.ONE_TIME: "One-time charges",
    LineKind.MINIMUM_PERIOD: "Minimum period charges",
    LineKind.OUTAGE_CREDIT: "Outage credits",
    LineKind.SURRENDER_CREDIT: "Surrender credits",
    LineKind.LATE_CHARGE: "Late charges",
}


def activity(bill: Bill) -> Section:
    rows = []
    for kind, label, sign in [
        (ActivityKind.PAYMENT, "payments", -1),
        (ActivityKind.ADJUSTMENT, "adjustments", 1),
    ]:
        if entries := [entry for entry in bill.activity if entry.kind == kind]:
            rows += [Row([dates(e.date, None), e.description, dollars(sign * e.amount)]) for e in entries]
            rows.append(Row([f"Total {label}", dollars(sign * sum(e.amount for e in entries))], "total"))
    columns = [Column("Date"), Column("Description", wraps=True), Column("Amount", figure=True)]
    return Section("Payments and adjustments", [Table(columns, rows)] if rows else [])


def reductions(bill: Bill) -> Section:
    rows = [
        Row([str(row.reduced), row.description, dates(row.start, row.end), dollars(-row.amount)])
        for row in bill.reductions
    ]
    if len(rows) > 1:
        rows.append(
            Row(["Total off earlier bills", dollars(-sum(row.amount for row in bill.reductions))], "total")
        )
    columns = [Column("Off bill"), Column("For", wraps=True), Column("Dates"), Column("Amount", figure=True)]
    intro = (
        "These amounts come off the earlier bills named, and count as never owed. "
        "They are already in the lines that follow, and are not a further credit."
    )
    tables = [Table(columns, rows)] if rows else []
    causes = grouped((line for line in bill.lines if "causes" in line.outline), _causes_of)
    why = [Row([_numbers(lines), text]) for text, lines in causes.items()]
    tables += [Table([Column("Lines"), Column("What changed", wraps=True)], why)] if why else []
    return Section("Corrections of earlier bills", tables, intro if rows else "")


def _causes_of(line: Line) -> str:
    texts = [cause["text"] for cause in line.outline["causes"]]
    more = len(texts) - _CAUSES_PRINTED
    return " ".join(
        texts[:_CAUSES_PRINTED] + ([f"The line's explanation has {more} more."] if more > 0 else [])
    )


def _numbers(lines: list[Line]) -> str:
    first, last = lines[0].position, lines[-1].position
    if len(lines) > 3:
        return f"{first}–{last}" if last - first < len(lines) else f"{len(lines):,} of {first}–{last}"
    return ", ".join(str(line.position) for line in lines)


def other(bill: Bill) -> Section:
    groups = {title: [line for line in bill.lines if line.kind == kind] for kind, title in OTHER.items()}
    return _section(bill, "Other charges and credits", groups)


def monthly(bill: Bill) -> Section:
    lines = [line for line in bill.lines if line.kind == LineKind.RECURRING]
    ahead = grouped(lines, lambda line: is_ahead(line, bill.invoice.date))
    groups = {"The period ahead": ahead.get(True, []), "Earlier periods": ahead.get(False, [])}
    return _section(bill, "Monthly charges", groups, intro="Monthly charges are billed in advance.")


def is_ahead(line: Line, bill_date: date) -> bool:
    return line.start is None or line.start > bill_date


def taxes(bill: Bill) -> Section:
    lines = [line for line in bill.lines if line.kind == LineKind.TAX]
    return _section(bill, "Taxes and surcharges", {"": lines})


def held(bill: Bill) -> Section:
    rows = [
        Row([item["reason"], dates(item.get("from"), item.get("to")), _held_quantity(item)])
        for item in bill.invoice.held
    ]
    columns = [Column("Why it is held", wraps=True), Column("Dates"), Column("Quantity", figure=True)]
    intro = (
        "These are not charged on this bill and are not in the amount due. They may appear on a later bill."
    )
    return Section("Held for a later bill", [Table(columns, rows)] if rows else [], intro)


def _held_quantity(item: dict[str, str]) -> str:
    if item.get("quantity") is None:
        return ""
    return f"{number(Decimal(item['quantity']))} {item.get('unit') or ''}".strip()


def _section(bill: Bill, title: str, groups: dict[str, list[Line]], *, intro: str = "") -> Section:
    groups = {name: lines for name, lines in groups.items() if lines}
    every = [line for lines in groups.values() for line in lines]
    if not every:
        return Section(title)
    amounts, priced = amount_columns(every), any(any(_unit_price(line)) for line in every)
    columns = [
        Column("Line"),
        Column("Description", wraps=True),
        Column("Dates"),
        *([Column("Quantity", figure=True), Column("Rate", figure=True)] if priced else []),
        *amounts,
    ]
    rows = []
    for name, lines in groups.items():
        rows += [Row([name], "heading")] if name else []
        rows += [_row(bill, line, amounts, priced=priced) for line in lines]
        if len(groups) > 1 and len(lines) > 1:
            rows.append(Row([f"Subtotal, {name.lower()}", *amount_cells(lines, amounts)], "subtotal"))
    rows.append(Row([f"Total {title.lower()}", *amount_cells(every, amounts)], "total"))
    return Section(title, [Table(columns, rows)], intro, amount_of(every), subject=title)


def _row(bill: Bill, line: Line, amounts: Sequence[Column], *, priced: bool) -> Row:
    last_day = line.end or line.start
    earlier = last_day is not None and last_day < bill.invoice.period_start
    marked = earlier and line.kind not in (LineKind.RECURRING, LineKind.LATE_CHARGE)
    cells = [
        str(line.position),
        line.description,
        dates(line.start, line.end),
        *(_unit_price(line) if priced else []),
        *amount_cells([line], amounts),
    ]
    references = [f"{name} {line.facts[key]}" for key, name in _REFERENCES.items() if key in line.facts]
    note = " · ".join(
        filter(None, ["Earlier period" if marked else "", *references, line.arithmetic, line.citation])
    )
    return Row(cells, note=note, line=line)


def _unit_price(line: Line) -> list[str]:
    """Quantity and rate, where they multiply out exactly. Otherwise the arithmetic beneath is the one guide."""
    quantity, rate = line.owed_quantity, line.rate
    by_unit = line.kind in (LineKind.RECURRING, LineKind.ONE_TIME)
    if by_unit and quantity and rate is not None and cents(quantity * rate) == line.owed_amount:
        return [number(quantity), price(rate)]
    return ["", ""]
