"""Bills as commands find and print them."""

from collections.abc import Sequence
from decimal import Decimal

from tollbook.core.commands import Command
from tollbook.core.errors import Refused
from tollbook.core.money import dollars, number
from tollbook.invoices.bill import Bill
from tollbook.invoices.models import Invoice


def find_bill(typed: str) -> Invoice:
    invoice = Invoice.objects.filter(number=typed.strip()).first()
    if invoice is None:
        raise Refused(f"There is no bill “{typed}”. `tollbook invoices` lists them.")
    return invoice


def print_bills(
    command: Command, bills: list[Bill], *, as_json: bool, none: str, standing: Sequence[dict[str, str]] = ()
) -> None:
    """`standing` gives each bill's `status` and `unpaid`, if they are wanted."""
    if as_json:
        command.print_json(
            [bill.as_json() | (standing[n] if standing else {}) for n, bill in enumerate(bills)]
        )
        return
    if not bills:
        command.stdout.write(none)
        return
    invoices = [bill.invoice for bill in bills]
    rows = [
        [str(i), i.header["account"]["ban"], str(i.date), str(i.due), dollars(i.total), dollars(i.balance)]
        for i in invoices
    ]
    headings = [
        "Number",
        "BAN",
        "Date",
        "Due",
        "New charges",
        "Balance",
        *(["Unpaid", "Status"] if standing else []),
    ]
    for row, more in zip(rows, standing, strict=False):
        row += [dollars(Decimal(more["unpaid"])), more["status"].replace("_", " ").capitalize()]
    command.print_table(headings, rows, figures=len(headings) - 4)
    for bill in bills:
        if bill.lines and not bill.invoice.number:
            _print_lines(command, bill)
    # Each bill lists all that is held, so an account's last one tells the whole story.
    for ban, invoice in {invoice.header["account"]["ban"]: invoice for invoice in invoices}.items():
        for held in invoice.held:
            size = (
                ""
                if held["quantity"] is None
                else f"{number(Decimal(held['quantity']))} {held['unit']}".strip()
            )
            details = ", ".join(filter(None, [size, held["to"] and f"through {held['to']}"]))
            command.stdout.write(f"Held on {ban}: {held['reason']}{f' ({details})' if details else ''}")


def _print_lines(command: Command, bill: Bill) -> None:
    """A preview has no PDF to look at, and cannot be explained."""
    command.stdout.write(f"\n{bill.invoice.account.ban}, {bill.invoice.date}")
    rows = [
        [
            line.description + ("" if line.billed_amount is None else " (correction)"),
            " ".join(filter(None, [line.trunk_group, line.direction, line.jurisdiction])),
            line.arithmetic,
            dollars(line.amount),
        ]
        for line in bill.lines
    ]
    command.print_table(["Charge", "For", "Arithmetic", "Amount"], rows, figures=1)
