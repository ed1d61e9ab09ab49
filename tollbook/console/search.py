"""One search over everything that staff know by a name or a number."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import Case, Q, QuerySet, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from tollbook.accounts.models import Account, Customer, Office, TrunkGroup
from tollbook.console.pages import page
from tollbook.core.admin import link, page_url
from tollbook.core.money import dollars
from tollbook.invoices.models import Invoice
from tollbook.orders.models import Order, Service
from tollbook.receivables.models import Dispute, Payment
from tollbook.tariffs.calendar import spelled

_SHOWN = 20  # of each kind
_LONGEST = 200


@dataclass(frozen=True)
class _Source:
    title: str
    rows: QuerySet[Any]
    fields: list[str]  # the first is its name
    about: Callable[[Any], list[object]]

    def find(self, text: str) -> list[Any]:
        matches = Q.create([(f"{field}__icontains", text) for field in self.fields], connector=Q.OR)
        exact_first = Case(When(**{f"{self.fields[0]}__iexact": text}, then=0), default=1)
        return list(
            self.rows.filter(pk__in=self.rows.filter(matches).values("pk")).order_by(
                exact_first, self.fields[0]
            )[: _SHOWN + 1]
        )

    def name(self, row: Any) -> str:
        return str(getattr(row, self.fields[0]))


def _sources() -> list[_Source]:
    return [
        _Source(
            "Accounts",
            Account.objects.select_related("customer", "tariff"),
            [
                "ban",
                "customer__name",
                "customer__former_names__name",
                "acna",
                "cic",
                "customer__acna",
                "customer__cic",
            ],
            lambda row: [row.customer, row.tariff, row.closed and "closed"],
        ),
        _Source(
            "Customers",
            Customer.objects.prefetch_related("former_names"),
            ["name", "former_names__name", "acna", "cic"],
            lambda row: [row.acna, row.cic, *(f"formerly {name}" for name in row.former_names.all())],
        ),
        _Source(
            "Bills",
            Invoice.objects.select_related("account"),
            ["number"],
            lambda row: [row.account, spelled(row.date), dollars(row.total)],
        ),
        _Source(
            "Orders",
            Order.objects.select_related("account", "element"),
            ["name", "purchase_order"],
            lambda row: [row.account, row.element.name, row.get_state_display()],
        ),
        _Source(
            "Services and circuits",
            Service.objects.select_related("account", "element"),
            ["name", "circuit_id", "tsp_code"],
            lambda row: [row.account, row.element.name],
        ),
        _Source(
            "Trunk groups",
            TrunkGroup.objects.select_related("account", "end_office"),
            ["name"],
            lambda row: [row.account or "shared", row.end_office],
        ),
        _Source("Offices", Office.objects.all(), ["clli"], lambda row: [row.state, row.area]),
        _Source(
            "Payments",
            Payment.objects.select_related("account"),
            ["reference"],
            lambda row: [row.account, spelled(row.received), dollars(row.amount)],
        ),
        _Source(
            "Disputes",
            Dispute.objects.select_related("account"),
            ["reference"],
            lambda row: [row.account, dollars(row.amount), row.outcome],
        ),
    ]


def search(request: HttpRequest) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", "").split())[:_LONGEST]
    found = [(source, source.find(text)) for source in _sources() if text and _may_see(request.user, source)]
    everything = [(source, row) for source, rows in found for row in rows]
    exact = [row for source, row in everything if source.name(row).casefold() == text.casefold()]
    # A customer's name is better answered with its accounts beside it.
    if len(exact) == 1 and not isinstance(exact[0], Customer):
        return redirect(page_url(exact[0]))
    groups = [
        {
            "title": source.title,
            "rows": [
                (link(row, source.name(row)), " · ".join(map(str, filter(None, source.about(row)))))
                for row in rows[:_SHOWN]
            ],
            "more": len(rows) > _SHOWN,
        }
        for source, rows in found
        if rows
    ]
    return page(request, "console/search.html", title="Search", searched=text, groups=groups)


def _may_see(user: Any, source: _Source) -> bool:
    meta = source.rows.model._meta
    return user.has_perm(f"{meta.app_label}.view_{meta.model_name}")
