"""The new charges by rate element and jurisdiction, which a payer's auditor reads first."""

from tollbook.core.charges import LineKind
from tollbook.core.money import dollars
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Line
from tollbook.invoices.statement.tables import Column, Row, Section, Table, amount_of, grouped
from tollbook.invoices.statement.usage import JURISDICTIONS

_TITLE = "New charges by element and jurisdiction"
_GROUPS = {
    LineKind.USAGE: "Usage",
    LineKind.RECURRING: "Monthly charges",
    LineKind.ONE_TIME: "One-time charges",
}
_REST = "Other charges and credits"


def by_element(bill: Bill) -> Section:
    if not bill.lines:
        return Section(_TITLE)
    present = {line.jurisdiction for line in bill.lines}
    shown = {code: name for code, name in (JURISDICTIONS | {"": "Not split"}).items() if code in present}

    def cells(lines: list[Line]) -> list[str]:
        own = grouped(lines, lambda line: line.jurisdiction)
        return [
            *(dollars(amount_of(own[code])) if code in own else "–" for code in shown),
            dollars(amount_of(lines)),
        ]

    groups, rows = grouped(bill.lines, lambda line: _GROUPS.get(LineKind(line.kind), _REST)), []
    for title in (title for title in [*_GROUPS.values(), _REST] if title in groups):
        rows.append(Row([title], "heading"))
        rows += [Row([name, *cells(own)]) for name, own in grouped(groups[title], _name).items()]
    rows.append(Row(["All new charges", *cells(bill.lines)], "total"))
    figures = [Column(title, figure=True) for title in [*shown.values(), "Total"]]
    return Section(_TITLE, [Table([Column("Element", wraps=True), *figures], rows)])


def _name(line: Line) -> str:
    if line.kind == LineKind.USAGE:
        return line.description
    kind = LineKind(line.kind)
    return str(line.facts.get("element_name", kind.label) if kind in _GROUPS else kind.label)
