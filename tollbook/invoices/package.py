"""The verification package: all that a customer needs to check a bill from its own records (NY §2.IV.A.2)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.template.loader import render_to_string

from tollbook.core.money import rounded
from tollbook.invoices import calls
from tollbook.invoices.bill import Bill
from tollbook.invoices.documents import lines_csv, read_pdf
from tollbook.invoices.explain import Explanation, explain_bill
from tollbook.invoices.models import Invoice, RatedPeriod
from tollbook.sheets import write_csv


def write_package(invoice: Invoice, file: IO[bytes]) -> None:
    """Calls are streamed into the zip, so memory does not grow with them."""
    periods = calls.periods_billed(invoice)
    explained = list(explain_bill(invoice, with_later=False))
    names = {f"calls/{period.start}-to-{period.end}.csv": period for period in periods}
    guide = render_to_string("invoices/package.txt", {**invoice.header, "invoice": invoice, "periods": names})
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("README.txt", guide)
        archive.writestr(f"{invoice.number}.pdf", read_pdf(invoice))
        archive.writestr("lines.csv", lines_csv(Bill.of(invoice)))
        archive.writestr("explanations.txt", "\n\n".join(each.as_text() for each in explained))
        if periods:
            archive.writestr("seconds.csv", write_csv(_seconds(explained)))
            archive.writestr("factors.csv", write_csv(_factors(periods)))
        for name, period in names.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(calls.of_period(period))


def _seconds(explained: Iterable[Explanation]) -> Iterator[list[Any]]:
    route = ["trunk_group", "end_office", "direction", "traffic"]
    yield [
        "line",
        *route,
        "far_end",
        "first_day",
        "last_day",
        "calls",
        "seconds",
        "share",
        "exact_share",
        "seconds_on_line",
    ]
    for each in explained:
        for source in each.sources:
            yield [
                each.line.position,
                *(getattr(each.line, name) for name in route),
                source.far_end,
                source.first_day,
                source.last_day,
                source.calls,
                source.seconds,
                rounded(source.share, 12).normalize(),
                # A spreadsheet would read 1/2 as a date.
                f"{source.share.numerator} in {source.share.denominator}",
                rounded(source.billed_seconds, 6).normalize(),
            ]


def _factors(periods: Iterable[RatedPeriod]) -> Iterator[list[Any]]:
    yield ["from", "to", "factor", "percent", "trunk_group", "source"]
    for period in periods:
        for f in period.factors:
            yield [period.start, period.end, f["name"], Decimal(f["percent"]), f["trunk_group"], f["source"]]
