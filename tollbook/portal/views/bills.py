"""Balances, bills, their lines and files, statements and payments."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.timezone import localdate

from tollbook.core import audit
from tollbook.core.admin import download
from tollbook.core.errors import Refused
from tollbook.invoices import documents
from tollbook.invoices.bill import Bill
from tollbook.invoices.exports import Export
from tollbook.invoices.models import Invoice
from tollbook.portal.forms import PeriodForm
from tollbook.portal.gate import PortalRequest
from tollbook.portal.views.shared import form_page, paged, posted
from tollbook.receivables import customers, papers
from tollbook.receivables.admin.bills import add_statuses

_LATEST = 6


def home(request: PortalRequest) -> HttpResponse:
    scope = request.scope
    context = {
        "balance": customers.balance_of(scope.customer, as_of=localdate()),
        "bills": _with_statuses(_listed(request)[:_LATEST]),
        "with_statement": set(scope.always_held.values_list("pk", flat=True)),
        "has_accounts": scope.accounts.exists(),
    }
    return render(request, "portal/home.html", context)


def bills(request: PortalRequest) -> HttpResponse:
    page = paged(request, _listed(request))
    return render(request, "portal/bills.html", {"page": page, "bills": _with_statuses(page)})


def bill(request: PortalRequest, number: str) -> HttpResponse:
    invoice, find = bill_of(request, number), request.GET.get("find", "").replace("\0", "").strip()[:100]
    lines = invoice.lines.defer("steps", "facts")
    for word in find.split():
        names = ("description", "end_office", "trunk_group", "direction", "jurisdiction")
        lines = lines.filter(Q(*((f"{name}__icontains", word) for name in names), _connector=Q.OR))
    context = {
        "bill": _with_statuses([invoice])[0],
        "page": paged(request, lines),
        "find": find,
        "has_calls": request.scope.has_calls(invoice),
        "disputes": request.scope.disputes.filter(account=invoice.account_id, bill_date=invoice.date),
        "comparisons": request.scope.comparisons.filter(invoice=invoice).defer("found")[:10],
    }
    return render(request, "portal/bill.html", context)


def line(request: PortalRequest, number: str, position: int) -> HttpResponse:
    found = get_object_or_404(request.scope.lines, invoice__number=number, position=position)
    return render(
        request, "portal/line.html", {"line": found, "explanation": request.scope.explanation(found)}
    )


def pdf(request: PortalRequest, number: str) -> HttpResponseBase:
    invoice = bill_of(request, number)
    return _file(request, lambda: download(documents.read_pdf(invoice), f"{number}.pdf"))


def csv(request: PortalRequest, number: str) -> HttpResponseBase:
    return download(documents.lines_csv(Bill.of(bill_of(request, number))), f"{number}.csv")


def package(request: PortalRequest, number: str) -> HttpResponseBase:
    export = Export(bill_of(request, number, with_calls=True))

    def fetch() -> HttpResponseBase:
        if file := export.open():
            audit.note(export.invoice, f"Downloaded {export.name}")
            return FileResponse(file, filename=export.name, as_attachment=True)
        if request.method == "POST":
            export.request()
            return redirect(request.path)
        job = export.job()
        return render(request, "portal/package.html", {"bill": export.invoice, "state": job and job.state})

    return _file(request, fetch)


def statement(request: PortalRequest) -> HttpResponseBase:
    if not (account := request.scope.accounts.first()):
        raise Http404
    return download(papers.customer_statement_pdf(account, day=localdate()), f"statement-{localdate()}.pdf")


def account_statement(request: PortalRequest, pk: int) -> HttpResponseBase:
    account, today = get_object_or_404(request.scope.always_held, pk=pk), localdate()
    form = PeriodForm(*posted(request), initial={"start": today - timedelta(days=90), "end": today})
    return form_page(
        request,
        form,
        lambda: download(papers.statement_pdf(account, **form.cleaned_data), f"statement-{account}.pdf"),
        title=f"Statement of account {account}",
        button="Get the PDF",
    )


def payments(request: PortalRequest) -> HttpResponse:
    page = paged(request, request.scope.payments.select_related("account"))
    return render(request, "portal/payments.html", {"page": page})


def bill_of(request: PortalRequest, number: str, *, with_calls: bool = False) -> Invoice:
    invoice = get_object_or_404(request.scope.bills, number=number)
    if with_calls and not request.scope.has_calls(invoice):
        raise Http404
    return invoice


def _listed(request: PortalRequest) -> Any:
    return request.scope.bills.select_related("account").defer("header", "held").order_by("-date", "-counter")


def _with_statuses(rows: Any) -> list[Invoice]:
    add_statuses(found := list(rows))
    return found


def _file(request: PortalRequest, make: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """The cause names stored files, so it is for staff."""
    try:
        return make()
    except Refused:
        text = "This file cannot be had just now. Ask the billing office for it."
        return render(request, "portal/refused.html", {"text": text}, status=503)
