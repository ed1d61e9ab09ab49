"""What can only be read."""

from typing import Any

from django.db.models import F, Sum
from django.db.models.functions import Coalesce
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from tollbook.accounts.models import Account, Customer
from tollbook.api import serializers
from tollbook.api.listing import filters
from tollbook.api.views.base import Listed, Readable, rights
from tollbook.console.models import Approval
from tollbook.core.admin import download
from tollbook.invoices.documents import read_pdf
from tollbook.invoices.explain import explain_line
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.ownership import bills_of
from tollbook.orders.models import Service
from tollbook.receivables.admin.bills import add_statuses
from tollbook.receivables.ledger.journal import Chart
from tollbook.receivables.models import Entry
from tollbook.receivables.queries import balances
from tollbook.tariffs.models import Rate
from tollbook.usage.models import DailyTotal

_MONEY = "invoices.view_invoice receivables.view_payment"
_BAN = "account__ban"


class Customers(Readable):
    """Carriers and end users."""

    queryset = Customer.objects.prefetch_related("accounts").order_by("id")
    serializer_class = serializers.CustomerSerializer
    filterset_class = filters(Customer, name="name", acna="acna", cic="cic")
    rights = rights("accounts.view_customer")


class Accounts(Readable):
    """Billing accounts, each with its balance."""

    queryset = Account.objects.select_related("customer", "tariff").order_by("id")
    serializer_class = serializers.AccountSerializer
    filterset_class = filters(
        Account, ban="ban", customer_id="customer__id", tariff="tariff__code", open="closed__isnull"
    )
    rights = rights(f"accounts.view_account {_MONEY}")

    def complete(self, rows: list[Any]) -> None:
        found = balances(accounts=rows)
        for account in rows:
            account.balance = found[account.pk]


def _issued_to(bills: Any, customer_id: int) -> Any:
    customer = Customer.objects.filter(pk=customer_id).first()
    return bills & bills_of(customer) if customer else bills.none()


class Bills(Readable):
    """Issued bills, and how each stands today. `/lines/?bill=` has their lines."""

    queryset = Invoice.objects.select_related("account").order_by("counter")
    serializer_class, whole_serializer_class = serializers.BillSerializer, serializers.WholeBillSerializer
    filterset_class = filters(
        Invoice, dated="date", ban=_BAN, customer_id=_issued_to, tariff="account__tariff__code"
    )
    lookup_field, lookup_value_converter = "number", "slug"
    rights = rights(_MONEY, pdf="invoices.view_invoice")

    def complete(self, rows: list[Any]) -> None:
        add_statuses(rows)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=force or self.action == "pdf")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, number: str) -> HttpResponseBase:
        """The PDF exactly as it was issued."""
        return download(read_pdf(self.get_object()), f"{number}.pdf")


class Lines(Readable):
    """The lines of issued bills."""

    queryset = Line.objects.select_related("invoice").defer(
        "invoice__header", "invoice__held", "steps", "facts"
    )
    serializer_class = serializers.LineSerializer
    filterset_class = filters(
        Line,
        bill="invoice__number",
        ban=_BAN,
        **{
            name: name
            for name in ("kind", "element", "direction", "jurisdiction", "trunk_group", "end_office")
        },
    )
    rights = rights("invoices.view_line", explanation="invoices.view_line")

    @extend_schema(responses=serializers.ExplanationSerializer)
    @action(detail=True)
    def explanation(self, request: Request, pk: int) -> Response:
        """How the line was worked out, as it stood when it was billed."""
        return Response(explain_line(self.get_object()).as_json())


class Services(Readable):
    """What is installed, and billed by the month."""

    queryset = Service.objects.select_related(
        "account", "element", "end_office", "trunk_group", "order"
    ).order_by("id")
    serializer_class = serializers.ServiceSerializer
    filterset_class = filters(
        Service, dated="starts", ban=_BAN, name="name", element="element__code", open="ends__isnull"
    )
    rights = rights("orders.view_service")


class Rates(Readable):
    """Dated prices. A null rate is not known yet, and is never zero."""

    queryset = Rate.objects.select_related("element__tariff").order_by("id")
    serializer_class = serializers.RateSerializer
    filterset_class = filters(
        Rate, dated="effective", tariff="element__tariff__code", element="element__code", ban="ban"
    )
    rights = rights("tariffs.view_rate")


class Usage(Listed):
    """The calls on record, added up by day, route and class."""

    queryset = DailyTotal.objects.all()
    serializer_class = serializers.UsageSerializer
    filterset_class = filters(
        DailyTotal, dated="day", ban=_BAN, trunk_group="trunk_group__name", direction="direction"
    )
    rights = rights("usage.view_dailytotal")

    def filter_queryset(self, queryset: Any) -> Any:
        names = {
            "ban": F(_BAN),
            "group": F("trunk_group__name"),
            "office": Coalesce("end_office__clli", "trunk_group__end_office__clli"),
        }
        classes = ("direction", "traffic", "far_end")
        sums = {"all_calls": Sum("calls"), "length": Sum("milliseconds"), "all_queries": Sum("basic_queries")}
        rows: Any = super().filter_queryset(queryset).values("day", *classes, **names)
        return rows.annotate(**sums).order_by("day", *names, *classes)


class Journal(Readable):
    """Journal entries, under the general ledger's codes."""

    queryset = Entry.objects.select_related("account").prefetch_related("postings").order_by("id")
    serializer_class = serializers.EntrySerializer
    filterset_class = filters(Entry, dated="date", ban=_BAN, kind="kind")
    rights = rights("receivables.view_entry")

    def get_serializer_context(self) -> dict[str, Any]:
        describing = getattr(self, "swagger_fake_view", False)
        return {**super().get_serializer_context(), "chart": None if describing else Chart()}


class Approvals(Readable):
    """Writes that wait, or waited, for a second person."""

    queryset = Approval.objects.select_related("asked_by").order_by("id")
    serializer_class = serializers.ApprovalSerializer
    filterset_class = filters(Approval, state="state")
    rights = rights("console.view_approval")
