"""What can be written. Each write calls the operation that the console calls."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from tollbook.accounts.models import Account, Factor
from tollbook.accounts.queries import find_trunk_group
from tollbook.api import serializers
from tollbook.api.listing import filters
from tollbook.api.views.base import Writable, about, rights
from tollbook.console import uploads
from tollbook.console.intakes.calls import CALLS
from tollbook.console.models import Upload
from tollbook.core import lookup
from tollbook.core.errors import Refused
from tollbook.orders import operations as orders
from tollbook.orders.models import OneTimeCharge, Order, OrderEvent
from tollbook.receivables import operations as receivables
from tollbook.receivables.models import Dispute, Payment
from tollbook.receivables.queries import find_bill_date
from tollbook.runs.billing.starting import start_run_now
from tollbook.runs.models import Run
from tollbook.tariffs.queries import find_element
from tollbook.usage.options import Options

_BAN = "account__ban"


def _bill_date(account: Account, number: str, day: date | None) -> date | None:
    with about("bill"):
        named = find_bill_date(account, number) if number else None
        if named and day and named != day:
            raise Refused(f"Bill {number} is dated {named}, not {day}.")
    return named or day


def _element(account: Account, code: str | None) -> Any:
    with about("element"):
        return find_element(account.tariff, code) if code else None


class Payments(Writable):
    """Money that a customer paid on one account."""

    queryset = Payment.objects.select_related("account").order_by("id")
    serializer_class = serializers.PaymentSerializer
    filterset_class = filters(Payment, dated="received", ban=_BAN, reference="reference")
    rights = rights(
        "receivables.view_payment", create="receivables.add_payment", send_back="receivables.change_payment"
    )

    def operate(self, bill: str = "", **given: Any) -> Payment:
        given["bill_date"] = _bill_date(given["account"], bill, given.get("bill_date"))
        return Payment(**given).store()

    @extend_schema(request=serializers.ReturnSerializer)
    @action(detail=True, methods=["post"], url_path="return")
    def send_back(self, request: Request, pk: int) -> Response:
        """Records that the bank sent it back."""
        return self.post_with(
            lambda day: receivables.return_payment(payment=self.get_object(), day=day),
            taking=serializers.ReturnSerializer,
        )


class Disputes(Writable):
    """Claims against a bill."""

    queryset = Dispute.objects.select_related("account").order_by("id")
    serializer_class = serializers.DisputeSerializer
    filterset_class = filters(
        Dispute, dated="opened", ban=_BAN, reference="reference", open="resolved__isnull"
    )
    rights = rights(
        "receivables.view_dispute", create="receivables.add_dispute", resolve="receivables.change_dispute"
    )

    def operate(self, bill: str = "", lines: Sequence[int] = (), **given: Any) -> Dispute:
        account = given["account"]
        day = given["bill_date"] = _bill_date(account, bill, given.get("bill_date"))
        with about("bill"):
            if not day:
                raise Refused("Give the bill's number, or its bill_date.")
        found = list(account.lines.filter(invoice__date=day, position__in=lines).defer("steps", "facts"))
        with about("lines"):
            if lacking := set(lines) - {line.position for line in found}:
                raise Refused(f"The bill has no line {min(lacking)}.")
        return receivables.open_dispute(lines=found, **given)

    @extend_schema(request=serializers.ResolutionSerializer)
    @action(detail=True, methods=["post"])
    def resolve(self, request: Request, pk: int) -> Response:
        """Upholds all of it, part of it, or none."""
        return self.post_with(
            lambda **given: receivables.resolve_dispute(dispute=self.get_object(), **given),
            taking=serializers.ResolutionSerializer,
        )


class Charges(Writable):
    """One-time charges and credits: by element and quantity, or by amount and description."""

    queryset = OneTimeCharge.objects.select_related("account", "element", "end_office").order_by("id")
    serializer_class = serializers.ChargeSerializer
    filterset_class = filters(OneTimeCharge, dated="date", ban=_BAN, reference="reference")
    rights = rights("orders.view_onetimecharge", create="orders.add_onetimecharge")

    def operate(self, element: str | None = None, **given: Any) -> OneTimeCharge:
        return orders.save_charge(charge=OneTimeCharge(element=_element(given["account"], element), **given))


class Factors(Writable):
    """PIUs, PVUs and wireless shares."""

    queryset = Factor.objects.select_related("account", "trunk_group", "tariff").order_by("id")
    serializer_class = serializers.FactorSerializer
    filterset_class = filters(Factor, ban=_BAN, kind="kind")
    rights = rights("accounts.view_factor", create="accounts.add_factor")

    def operate(self, trunk_group: str | None = None, **given: Any) -> Factor:
        with about("trunk_group"):
            group = find_trunk_group(trunk_group, account=given.get("account")) if trunk_group else None
        return Factor(trunk_group=group, **given).store()


class Orders(Writable):
    """Access service requests. One that lacks what the tariff requires waits as incomplete."""

    queryset = Order.objects.select_related("account", "element", "end_office", "tandem").order_by("id")
    serializer_class = serializers.OrderSerializer
    filterset_class = filters(
        Order, dated="applied", ban=_BAN, name="name", state="state", purchase_order="purchase_order"
    )
    rights = rights("orders.view_order", create="orders.add_order")

    def operate(self, element: str = "", **given: Any) -> Order:
        return orders.save_order(order=Order(element=_element(given["account"], element), **given))


class OrderEvents(Writable):
    """The steps of orders."""

    queryset = OrderEvent.objects.select_related("order").order_by("id")
    serializer_class = serializers.OrderEventSerializer
    filterset_class = filters(OrderEvent, dated="date", order="order__name", event="event")
    rights = rights("orders.view_order", create="orders.add_orderevent")

    def operate(self, **given: Any) -> OrderEvent:
        with about("order"):
            order = lookup.find(Order.objects.all(), "name", given.pop("order"))
        step, day = given.pop("event"), given.pop("date")
        return orders.take_step(order=order, step=step, day=day, starts=order.agreed_start, **given)


class CallFiles(Writable):
    """Uploaded call records. A small file is taken in at once, and a large one by a job: ask again for its state."""

    queryset = Upload.objects.filter(kind=CALLS.kind).select_related("job").order_by("id")
    serializer_class = serializers.UploadSerializer
    filterset_class = filters(Upload, name="name", state="state")
    parser_classes = [MultiPartParser]
    rights = rights("usage.view_callfile", create="usage.add_callfile")
    atomic = False  # a file that is taken in twice gives only duplicates

    @extend_schema(request=serializers.CallsSerializer)
    def create(self, request: Request) -> Response:
        return self.post_with(self.operate, taking=serializers.CallsSerializer, status=201)

    def operate(self, file: Any = None, **given: Any) -> Upload:
        options = asdict(Options(**given).checked())
        upload = uploads.receive(
            intake=CALLS, file=file, options=options, user=self.request.user, preview=False
        )
        upload.refresh_from_db()
        with about("file"):
            if upload.state == Upload.State.REFUSED:
                raise Refused(*upload.report["problems"])
        return upload


class BillRuns(Writable):
    """Asks the schedule for every bill whose date has ended. Those that need approval still wait for it."""

    queryset = Run.objects.order_by("id")
    serializer_class, whole_serializer_class = serializers.RunSerializer, serializers.WholeRunSerializer
    filterset_class = filters(Run, dated="through")
    rights = rights("runs.view_run", create="runs.add_run")
    atomic = False  # no bill date is asked for twice

    def get_queryset(self) -> Any:
        runs = super().get_queryset()
        return (
            runs.prefetch_related("outcomes__account", "outcomes__invoice")
            if self.action == "retrieve"
            else runs
        )

    def operate(self, ban: Account | None = None, **given: Any) -> Run:
        if run := start_run_now(through=given["through"], accounts=[ban] if ban else None):
            return run
        raise Refused("Every bill date that has ended by then is billed already, or is in an earlier run.")
