"""Adds the corrected statement to a bill's page. It needs the next bill, which the pages below cannot plan."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from tollbook.billing.corrected import corrected, send_corrected_statement
from tollbook.core.admin import Preview, page_url, record_action
from tollbook.core.money import dollars
from tollbook.invoices.models import Invoice
from tollbook.receivables.admin.bills import BillAdmin
from tollbook.receivables.letters import destination


def _preview(invoice: Invoice) -> Preview:
    found = corrected(invoice)
    return Preview(
        summary=" ".join(
            [
                f"It says that {dollars(found.unpaid)} is unpaid, and goes {destination(invoice.account)}.",
                *found.cautions,
            ]
        ),
        headings=["For", "Carried by", "Amount"],
        rows=[
            ["New charges, as issued", f"Bill {invoice}", dollars(invoice.total)],
            *([subject, carrier, dollars(amount)] for subject, carrier, amount in found.corrections),
        ],
    )


admin.site.unregister(Invoice)


@admin.register(Invoice)
class CorrectableBillAdmin(BillAdmin):
    actions_detail: Any = ["send_corrected"]

    @record_action(
        "Send a corrected statement",
        permission="receivables.add_letter",
        intro="Correct the facts first. The statement shows this bill, its corrections so far, and what is due. "
        "The bill itself never changes.",
        preview=_preview,
    )
    def send_corrected(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        letter = send_corrected_statement(invoice=invoice)
        self.message_user(request, f"The statement goes {destination(invoice.account)}.")
        return redirect(page_url(letter))
