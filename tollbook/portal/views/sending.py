"""Comparisons, disputes, factors and orders: sending them in, and following them."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from tollbook.accounts.models import Account
from tollbook.comparisons import operations as comparisons
from tollbook.comparisons.report import report
from tollbook.core.admin import download, stored_file
from tollbook.core.money import plain
from tollbook.portal import limits, submissions
from tollbook.portal.forms import DisputeForm, FactorForm, OrderForm, PortalCompareForm, SubmissionForm
from tollbook.portal.gate import PortalRequest
from tollbook.portal.models import Submission
from tollbook.portal.views.bills import bill_of
from tollbook.portal.views.shared import form_page, paged, posted
from tollbook.receivables import papers
from tollbook.usage.options import Options

Kind = Submission.Kind
_COUNTS = "It counts from today, once the billing office accepts it."


def compare(request: PortalRequest, number: str) -> HttpResponseBase:
    invoice, form = bill_of(request, number, with_calls=True), PortalCompareForm(*posted(request))

    def start() -> HttpResponse:
        answers, customer = dict(form.cleaned_data), request.scope.customer
        limits.check_comparisons(customer)
        file, tolerance = answers.pop("file"), answers.pop("tolerance")
        started = comparisons.start(
            invoice=invoice, file=file, tolerance=tolerance, options=Options(**answers), customer=customer
        )
        return redirect("portal:comparison", started.pk)

    intro = (
        "Your records are set against the calls behind this bill, and then deleted. They are never billed."
    )
    return form_page(
        request, form, start, title=f"Compare your records with bill {invoice}", intro=intro, button="Compare"
    )


def comparison(request: PortalRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(request.scope.comparisons, pk=pk)
    return render(
        request,
        "portal/comparison.html",
        {"comparison": found} | (report(found.result) if found.result else {}),
    )


def comparison_calls(request: PortalRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(request.scope.comparisons, pk=pk)
    return stored_file(found.path, f"{found.invoice}-differences.csv")


def dispute_bill(request: PortalRequest, number: str) -> HttpResponseBase:
    """`?line=` or `?comparison=` names the lines, and proposes the amount."""
    invoice = bill_of(request, number)
    lines: list[int] = []
    initial: dict[str, Any] = {}
    compared = _named(
        request, "comparison", "pk", request.scope.comparisons.filter(invoice=invoice, amount__gt=0)
    )
    if compared:
        lines = compared.result.lines
        initial = {"amount": compared.amount, "reason": compared.result.claim}
    elif line := _named(request, "line", "position", invoice.lines.all()):
        lines, initial = [line.position], {"amount": line.amount}
    form = DisputeForm(*posted(request), invoice=invoice, lines=lines, initial=initial)

    def send() -> HttpResponse:
        summary = f"Dispute {form.cleaned_data['reference']} on bill {invoice}"
        files = form.cleaned_data["files"]
        return _send(request, form, Kind.DISPUTE, invoice.account, summary, files=files, comparison=compared)

    what = f"line {lines[0]} of " if len(lines) == 1 else f"{len(lines):,} lines of " if lines else ""
    return form_page(request, form, send, title=f"Dispute {what}bill {invoice}", intro=_COUNTS, button="Send")


def disputes(request: PortalRequest) -> HttpResponse:
    return _list(request, Kind.DISPUTE, request.scope.disputes)


def dispute(request: PortalRequest, pk: int) -> HttpResponse:
    scope = request.scope
    found = get_object_or_404(scope.disputes, pk=pk)
    context = {
        "dispute": found,
        "bill": scope.bills.filter(account=found.account_id, date=found.bill_date).first(),
        "sent": scope.submissions.filter(dispute=found).first(),
        "has_letter": found.resolved and scope.accounts.filter(pk=found.account_id).exists(),
    }
    return render(request, "portal/dispute.html", context)


def dispute_letter(request: PortalRequest, pk: int) -> HttpResponseBase:
    """It is addressed to whoever has the account now."""
    resolved = request.scope.disputes.filter(resolved__isnull=False, account__in=request.scope.accounts)
    return download(papers.resolution_pdf(get_object_or_404(resolved, pk=pk)), f"dispute-{pk}.pdf")


def factors(request: PortalRequest) -> HttpResponse:
    return _list(request, Kind.FACTOR, request.scope.factors.select_related("trunk_group"))


def report_factor(request: PortalRequest, pk: int) -> HttpResponseBase:
    account = get_object_or_404(request.scope.accounts, pk=pk)
    form = FactorForm(*posted(request), account=account)

    def send() -> HttpResponse:
        summary = f"{form.shown()[0][1]} of {plain(form.cleaned_data['percent'])}% for {account}"
        return _send(request, form, Kind.FACTOR, account, summary)

    intro = f"{_COUNTS} It then applies from a later bill period, as the tariff says."
    return form_page(request, form, send, title=f"Report a factor for {account}", intro=intro, button="Send")


def orders(request: PortalRequest) -> HttpResponse:
    return _list(request, Kind.ORDER, request.scope.orders.select_related("element"))


def order(request: PortalRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(request.scope.orders, pk=pk)
    context = {"order": found, "sent": request.scope.submissions.filter(order=found).first()}
    return render(request, "portal/order.html", context)


def place_order(request: PortalRequest, pk: int) -> HttpResponseBase:
    account = get_object_or_404(request.scope.accounts, pk=pk)
    form = OrderForm(*posted(request), account=account)

    def send() -> HttpResponse:
        return _send(
            request, form, Kind.ORDER, account, f"ASR {form.cleaned_data['purchase_order']} for {account}"
        )

    return form_page(
        request, form, send, title=f"Access service request for {account}", intro=_COUNTS, button="Send"
    )


def submission(request: PortalRequest, pk: int) -> HttpResponse:
    return render(
        request, "portal/submission.html", {"sent": get_object_or_404(request.scope.submissions, pk=pk)}
    )


def attachment(request: PortalRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(request.scope.attachments, pk=pk)
    return stored_file(file.path, file.name)


def _named(request: PortalRequest, parameter: str, field: str, rows: Any) -> Any:
    if not (text := request.GET.get(parameter)):
        return None
    if not (text.isascii() and text.isdecimal() and len(text) < 15):
        raise Http404
    return get_object_or_404(rows, **{field: text})


def _send(
    request: PortalRequest, form: SubmissionForm, kind: str, account: Account, summary: str, **more: Any
) -> HttpResponse:
    shown = [("BAN", account.ban), *form.shown()]
    sent = submissions.submit(
        person=request.person,
        kind=kind,
        account=account,
        summary=summary,
        details=form.details(),
        shown=shown,
        **more,
    )
    messages.success(request, "It is sent, and waits for the billing office.")
    return redirect("portal:submission", sent.pk)


def _list(request: PortalRequest, kind: str, rows: Any) -> HttpResponse:
    context = {
        "page": paged(request, rows.select_related("account")),
        "unsettled": request.scope.submissions.filter(kind=kind).exclude(state=Submission.State.ACCEPTED)[
            :50
        ],
        "accounts": request.scope.accounts.filter(closed=None),
    }
    return render(request, f"portal/{kind}s.html", context)
