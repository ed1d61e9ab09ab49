"""The lists on an account's page: the latest few of each kind, with a way to the rest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.timezone import localdate

from tollbook.accounts.models import Account, Factor
from tollbook.accounts.queries import factor_book
from tollbook.core.admin import link
from tollbook.core.money import dollars, plain
from tollbook.invoices.models import Invoice
from tollbook.receivables.admin.bills import add_statuses
from tollbook.tariffs.queries import TermBook

_SHOWN = 6

Columns = dict[str, Callable[[Any], object]]


@dataclass(frozen=True, kw_only=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[object]]
    figures: int  # how many of the last columns are right-aligned
    all_url: str
    add_url: str


def tables(request: HttpRequest, account: Account) -> dict[str, Table]:
    """Those that this person may see."""
    found = {}
    for title, rows, columns, figures in [*_money(account), *_network(account)]:
        pages, meta = admin.site.get_model_admin(rows.model), rows.model._meta
        if pages.has_view_permission(request):
            route = f"admin:{meta.app_label}_{meta.model_name}"
            shown = list(rows[:_SHOWN])
            if rows.model is Invoice and request.user.has_perm("receivables.view_payment"):
                add_statuses(shown)
                columns = {name: columns[name] for name in ("Bill", "Date", "New charges")} | {
                    "Status": lambda bill: bill.status,
                    "": columns[""],
                }
            found[meta.model_name] = Table(
                title=title,
                headings=list(columns),
                rows=[[cell(row) for cell in columns.values()] for row in shown],
                figures=figures,
                all_url=reverse(f"{route}_changelist", query={"account__id__exact": account.pk}),
                add_url=reverse(f"{route}_add", query={"account": account.pk})
                if pages.has_add_permission(request)
                else "",
            )
    return found


def factors_in_force(account: Account, today: date) -> list[tuple[str, str, str]]:
    """For the period now running: each factor's name, its value and where it came from."""
    start = account.cycle.period_of(max(today, account.opened)).start
    terms = TermBook(account.tariff)
    book = factor_book(account, terms=terms)
    kinds = [Factor.Kind.PIU, Factor.Kind.PIU_8YY, Factor.Kind.PVU_A, Factor.Kind.PVU_B]
    kinds += [Factor.Kind.INTRA_MTA] if account.kind_on(today) == Account.Kind.CMRS else []
    wanted = [(kind.value, "") for kind in kinds]
    wanted += sorted(
        {(factor.kind, factor.trunk_group) for factor in book.started(start) if factor.trunk_group}
    )
    factors = [(kind, book.on(start, kind, terms.on(start), trunk_group=group)) for kind, group in wanted]
    return [
        (
            str(Factor.Kind(kind).label),
            f"{plain(factor.percent)}%",
            factor.source if factor.kind == kind else "the same as the PIU",
        )
        for kind, factor in factors
    ]


def _money(account: Account) -> Iterator[tuple[str, QuerySet[Any], Columns, int]]:
    bills: Columns = {
        "Bill": link,
        "Date": lambda bill: bill.date,
        "Due": lambda bill: bill.extended or bill.due,
        "New charges": lambda bill: dollars(bill.total),
        "Balance": lambda bill: dollars(bill.balance),
        "": lambda bill: format_html(
            '<a href="{}">PDF</a>', reverse("admin:invoices_invoice_pdf", args=[bill.pk])
        ),
    }
    yield "Bills", account.invoices.annotate(extended=F("extension__due")).order_by("-date"), bills, 3
    payments: Columns = {
        "Reference": lambda payment: link(payment, payment.reference),
        "Received": lambda payment: payment.received,
        "": lambda payment: "Returned" if payment.returned else payment.get_method_display(),
        "Amount": lambda payment: dollars(payment.amount),
    }
    yield "Payments", account.payments.all(), payments, 1
    disputes: Columns = {
        "Claim": lambda dispute: link(dispute, dispute.reference),
        "Opened": lambda dispute: dispute.opened,
        "State": lambda dispute: dispute.outcome,
        "Amount": lambda dispute: dollars(dispute.amount),
    }
    yield "Disputes", account.disputes.order_by(F("resolved").desc(nulls_first=True), "-opened"), disputes, 1
    adjustments: Columns = {
        "Kind": lambda adjustment: link(adjustment, adjustment.get_kind_display()),
        "Date": lambda adjustment: adjustment.date,
        "Amount": lambda adjustment: dollars(adjustment.signed_amount),
    }
    yield "Adjustments", account.adjustments.all(), adjustments, 1
    deposits: Columns = {
        "Reference": lambda deposit: link(deposit, deposit.reference),
        "Received": lambda deposit: deposit.received,
        "Held until": lambda deposit: deposit.ends or "Still held",
        "Amount": lambda deposit: dollars(deposit.amount),
    }
    yield "Deposits", account.deposits.all(), deposits, 1


def _network(account: Account) -> Iterator[tuple[str, QuerySet[Any], Columns, int]]:
    services: Columns = {
        "Service": link,
        "What": lambda service: f"{service.quantity_on(localdate())} × {service.element.name}",
        "From": lambda service: service.starts,
        "To": lambda service: service.ends or "",
    }
    running_first = account.services.order_by(F("ends").desc(nulls_first=True), "-starts")
    yield "Services", running_first.select_related("element").prefetch_related("disconnects"), services, 0
    orders: Columns = {
        "Order": link,
        "What": lambda order: f"{order.quantity} × {order.element.name}",
        "State": lambda order: order.get_state_display(),
    }
    yield "Orders", account.orders.select_related("element").order_by("-id"), orders, 0
    trunk_groups: Columns = {
        "Name": link,
        "Route": lambda group: group.get_service_display(),
        "End office": lambda group: group.end_office,
    }
    yield "Trunk groups", account.trunk_groups.select_related("end_office"), trunk_groups, 0
