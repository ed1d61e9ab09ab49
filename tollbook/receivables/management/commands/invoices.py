from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.invoices.bill import Bill
from tollbook.invoices.listing import print_bills
from tollbook.invoices.management.commands import invoices
from tollbook.receivables.status import statuses


class Command(invoices.Command):
    """Takes the place of the plain list, whose package cannot see payments."""

    help = "List issued bills, oldest first, with what is unpaid of each."

    def print_bills(self, bills: list[Bill], *, as_json: bool) -> None:
        accounts = Account.objects.filter(pk__in={bill.invoice.account_id for bill in bills})
        found = statuses(accounts, max([timezone.localdate(), *(bill.invoice.date for bill in bills)]))
        rows = [found[bill.invoice.pk] for bill in bills]
        standing = [{"unpaid": f"{row.unpaid:.2f}", "status": row.status.value} for row in rows]
        print_bills(self, bills, as_json=as_json, none=invoices.NONE_ISSUED, standing=standing)
