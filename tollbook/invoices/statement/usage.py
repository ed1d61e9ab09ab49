"""The sections about calls: a summary by jurisdiction, the factors, and every line by end office."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import attrgetter

from tollbook.core.charges import LineKind
from tollbook.core.money import dollars, number, price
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
from tollbook.tariffs.models import PER_MINUTE, Traffic, Unit

JURISDICTIONS = {"intrastate": "Intrastate", "interstate": "Interstate", "voip": "VoIP"}
_EARLIER = "Earlier period"
_BY_OFFICE = "Usage by end office"
_FACTOR_MEANINGS = {
    "piu": "The PIU is the interstate share of calls whose records do not show their jurisdiction.",
    "pvu": "The PVU is the share of intrastate minutes billed as VoIP: the customer’s, plus the company’s of the rest.",
    "intra": "The intraMTA share of terminating wireless minutes is not billed.",
}


def summary(bill: Bill) -> Section:
    periods = _periods(bill)
    rows = []
    for (name, mark), lines in periods.items():
        rows.append(Row([" · ".join(filter(None, [name, mark]))], "heading"))
        rows += _summary_rows(lines)
        if len(periods) > 1:
            rows.append(Row([f"Subtotal, {name}", *_measures(lines)], "subtotal"))
    if not rows:
        return Section("Usage summary")
    rows.append(Row(["Total usage", *_measures(_usage(bill))], "total"))
    figures = [Column(title, figure=True) for title in ("Minutes", "Queries", "Amount")]
    intro = "A minute is counted once here, however many rate elements it bears."
    if any(mark for _, mark in periods):
        intro += " An earlier period shows only what has changed since it was last billed."
    columns = [Column("Jurisdiction", wraps=True), Column("Direction", wraps=True), *figures]
    return Section("Usage summary", [Table(columns, rows)], intro)


def factors(bill: Bill) -> Section:
    billed = {line.usage_period for line in bill.lines} | {bill.invoice.date}
    used = [
        (period, factor)
        for period in sorted(bill.periods, key=lambda period: period.end, reverse=True)
        for factor in sorted(period.factors, key=lambda factor: (factor["kind"], factor["trunk_group"] or ""))
        if period.end in billed
    ]
    rows = [
        Row(
            [
                dates(period.start, period.end),
                f["name"],
                f"{f['percent']}%",
                f["source"][:1].upper() + f["source"][1:],
            ]
        )
        for period, f in used
    ]
    columns = [
        Column("Period"),
        Column("Factor"),
        Column("Percent", figure=True),
        Column("Source", wraps=True),
    ]
    kinds = {factor["kind"].partition("_")[0] for _, factor in used}
    intro = " ".join(meaning for kind, meaning in _FACTOR_MEANINGS.items() if kind in kinds)
    return Section("Factors used", [Table(columns, rows)] if rows else [], intro)


def detail(bill: Bill) -> Section:
    title, every = _BY_OFFICE, _usage(bill)
    if not every:
        return Section(title)
    tables = [
        Table(_columns(amounts), _office_rows(own, amounts), f"{office} · {name}", mark)
        for (name, mark), lines in _periods(bill).items()
        for amounts in [amount_columns(lines)]
        for office, own in grouped(lines, lambda line: line.end_office).items()
    ]
    total = Row(["Total usage", dollars(amount_of(every))], "total")
    tables.append(Table([Column("", wraps=True), Column("", figure=True)], [total]))
    way = "up" if bill.invoice.header["terms"].get("minute_rounding") == "up" else "half up"
    intro = (
        "A line is its quantity × any miles, billing percentage or terminations × its rate, to the nearest cent. "
        f"Its seconds are added up and then rounded once, {way}, to whole minutes."
    )
    if any(line.is_correction for line in every):
        intro += (
            " A correction shows the whole quantity and what is owed for it, less what was billed before."
        )
    return Section(title, tables, intro, amount_of(every), subject="Usage")


def office_totals(bill: Bill) -> Section:
    """In place of `detail`: one row for each end office."""
    if not (every := _usage(bill)):
        return Section(_BY_OFFICE)
    amounts, rows = amount_columns(every), []
    for (name, mark), lines in _periods(bill).items():
        rows.append(Row([" · ".join(filter(None, [name, mark]))], "heading"))
        for office, own in grouped(lines, lambda line: line.end_office).items():
            first, last = own[0].position, own[-1].position
            numbers = str(first) if first == last else f"{first}–{last}"
            rows.append(Row([office, numbers, *amount_cells(own, amounts)]))
    rows.append(Row(["Total usage", *amount_cells(every, amounts)], "total"))
    intro = "The bill's CSV file has each of these lines, with its quantity, rate and tariff section."
    columns = [Column("End office", wraps=True), Column("Lines"), *amounts]
    return Section(_BY_OFFICE, [Table(columns, rows)], intro, amount_of(every), subject="Usage")


def stream_of(line: Line) -> str:
    """Which calls a usage line is for, in a few words."""
    toll_free = " toll-free" if line.traffic == Traffic.TOLL_FREE else ""
    calls = f"{line.direction.capitalize()}{toll_free}"
    return f"Trunk group {line.trunk_group} · {calls} · {JURISDICTIONS[line.jurisdiction]}"


def print_order(line: Line) -> tuple[object, ...]:
    newest_first = -line.usage_period.toordinal() if line.usage_period else 0
    route = line.end_office, line.trunk_group, line.direction, line.traffic == Traffic.TOLL_FREE
    return newest_first, *route, list(JURISDICTIONS).index(line.jurisdiction)


def _usage(bill: Bill) -> list[Line]:
    return [line for line in bill.lines if line.kind == LineKind.USAGE]


def _periods(bill: Bill) -> dict[tuple[str, str], list[Line]]:
    """By (dates, mark), the period just ended first."""
    today = bill.invoice.date
    periods = grouped(_usage(bill), lambda line: line.usage_period or today)
    return {
        (dates(lines[0].start, end), _EARLIER if end < today else ""): lines
        for end, lines in sorted(periods.items(), reverse=True)
    }


def _summary_rows(lines: list[Line]) -> Iterator[Row]:
    groups = grouped(lines, lambda line: (list(JURISDICTIONS).index(line.jurisdiction), line.direction))
    for _, own in sorted(groups.items()):
        yield Row([JURISDICTIONS[own[0].jurisdiction], own[0].direction.capitalize(), *_measures(own)])


def _measures(lines: list[Line]) -> list[str]:
    counts = [_counted_once(lines, PER_MINUTE), _counted_once(lines, [Unit.QUERY])]
    return [*(number(count) if count else "–" for count in counts), dollars(amount_of(lines))]


def _counted_once(lines: list[Line], units: Sequence[str]) -> Decimal:
    """Every element of a route is charged on the same calls, so the one with the most stands for them all."""
    streams = grouped(
        (line for line in lines if line.outline.get("unit") in units),
        attrgetter("usage_period", "end_office", "trunk_group", "direction", "traffic", "jurisdiction"),
    )
    total = Decimal(0)
    for own in streams.values():
        elements = grouped(own, lambda line: line.element).values()
        # Counted before and after, so that an element priced late does not count its minutes again.
        total += max(sum(line.owed_quantity or 0 for line in element) for element in elements)
        total -= max(sum(line.billed_quantity or 0 for line in element) for element in elements)
    return total


def _columns(amounts: Sequence[Column]) -> list[Column]:
    return [
        Column("Line"),
        Column("Rate element", wraps=True),
        Column("Tariff section", wraps=True, small=True),
        Column("Quantity", figure=True),
        Column("Miles", figure=True),
        Column("Rate", figure=True),
        *amounts,
    ]


def _office_rows(lines: list[Line], amounts: Sequence[Column]) -> list[Row]:
    rows = []
    for stream, own in grouped(lines, stream_of).items():
        repriced = {code for code, alike in grouped(own, lambda line: line.element).items() if len(alike) > 1}
        rows.append(Row([stream], "heading"))
        rows += [_row(line, amounts, dated=line.element in repriced) for line in own]
    return [*rows, Row([f"Total for {lines[0].end_office}", *amount_cells(lines, amounts)], "total")]


def _row(line: Line, amounts: Sequence[Column], *, dated: bool) -> Row:
    """`dated` names the days of its calls, to tell one rate's line from another's."""
    days = line.facts.get("calls", {}).get("days") if dated else None
    miles = line.outline.get("miles")
    remarks = [
        "no longer owed" if not line.owed_quantity else "",
        dates(days[0], days[-1]) if days else "",
        # Here the miles pick the rate's band and multiply nothing.
        f"at {miles} mi" if miles is not None and line.outline["unit"] != Unit.MINUTE_MILE else "",
    ]
    remark = ", ".join(filter(None, remarks))
    cells = [
        str(line.position),
        f"{line.description} ({remark})" if remark else line.description,
        line.citation,
        _quantity(line),
        _miles(line),
        "" if line.rate is None else price(line.rate),
        *amount_cells([line], amounts),
    ]
    return Row(cells, line=line)


def _quantity(line: Line) -> str:
    unit, quantity = line.outline.get("unit"), line.owed_quantity or 0
    if unit in PER_MINUTE:
        return f"{number(quantity)} min"
    nouns = ("query", "queries") if unit == Unit.QUERY else ("call", "calls")
    return f"{number(quantity)} {nouns[quantity != 1]}"


def _miles(line: Line) -> str:
    """What multiplies the quantity."""
    facts = line.outline
    if facts.get("unit") == Unit.MINUTE_MILE:
        return f"× {facts['miles']} mi" + (
            "" if facts["billing_percent"] == "100" else f" × {facts['billing_percent']}%"
        )
    if facts.get("unit") == Unit.MINUTE_TERMINATION:
        return f"× {facts['terminations']} term."
    return ""
