"""Adds how each bill stands to the list of bills, whose own package cannot see payments."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone

from tollbook.accounts.models import Account
from tollbook.core.admin import amount_column
from tollbook.invoices.admin.bills import InvoiceAdmin
from tollbook.invoices.models import Invoice
from tollbook.receivables.status import Status, statuses

_UNPAID = amount_column("unpaid")
_UNPAID.admin_order_field = None  # it is worked out, a page at a time
_RIGHT = "receivables.view_payment"


class _StatusFilter(admin.SimpleListFilter):
    title = parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return Status.choices if request.user.has_perm(_RIGHT) else []

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if not self.value():
            return queryset
        found = statuses(Account.objects.filter(invoices__in=queryset), timezone.localdate())
        return queryset.filter(pk__in=[pk for pk, row in found.items() if row.status == self.value()])


def add_statuses(bills: list[Any]) -> None:
    """Gives each bill `unpaid`, `status` in words, and `status_code`."""
    accounts = Account.objects.filter(pk__in={bill.account_id for bill in bills})
    found = statuses(accounts, max([timezone.localdate(), *(bill.date for bill in bills)]))
    for bill in bills:
        bill.unpaid, bill.status = found[bill.pk].unpaid, found[bill.pk].status.label
        bill.status_code = found[bill.pk].status.value


admin.site.unregister(Invoice)


@admin.register(Invoice)
class BillAdmin(InvoiceAdmin):
    list_filter = [_StatusFilter, *InvoiceAdmin.list_filter]

    def get_list_display(self, request: HttpRequest) -> Any:
        *columns, files = super().get_list_display(request)
        return [*columns, *([_UNPAID, "status"] if request.user.has_perm(_RIGHT) else []), files]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed: Any = super().get_changelist_instance(request)
        add_statuses(list(listed.result_list))
        return listed

    def status(self, invoice: Any) -> str:
        return str(invoice.status)
