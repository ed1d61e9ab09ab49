"""What the API takes and gives. Names are the sheets' columns, where a sheet has them."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import CharField, IntegerField, ListField, Serializer

from tollbook.accounts.models import Account, Customer, Factor
from tollbook.accounts.queries import find_account, find_office
from tollbook.api.fields import Day, Dollars, Named, Row, Strict
from tollbook.console.models import Approval, Upload
from tollbook.invoices.models import ActivityLine, Invoice, Line
from tollbook.orders.models import OneTimeCharge, Order, OrderEvent, Service
from tollbook.receivables.ledger.journal import sides_of
from tollbook.receivables.models import Dispute, Entry, Payment
from tollbook.receivables.status import Status
from tollbook.runs.models import Outcome, Run
from tollbook.tariffs.models import Direction, Rate, Traffic
from tollbook.tariffs.queries import find_tariff
from tollbook.usage.models import FarEnd

_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


def _ban(**options: Any) -> Named:
    return Named("ban", find_account, source="account", **options)


def _office() -> Named:
    return Named("clli", find_office, **_OPTIONAL)


def _bill() -> CharField:
    return CharField(write_only=True, required=False, help_text="The bill's number, in place of `bill_date`.")


class CustomerSerializer(Row):
    bans: Any = serializers.SlugRelatedField("ban", source="accounts", many=True, read_only=True)

    class Meta:
        model = Customer
        fields = ("id", "name", "acna", "cic", "bans")


class AccountSerializer(Row):
    customer, tariff = Named("name"), Named("code")
    customer_id, balance = IntegerField(), Dollars()

    class Meta:
        model = Account
        fields = (
            "id", "ban", "customer", "customer_id", "tariff", "kind", "bill_day", "opened", "closed",
            "acna", "cic", "address", "email", "delivery", "balance",
        )  # fmt: skip


class BillSerializer(Row):
    ban = _ban()
    customer = CharField(source="header.account.customer", help_text="As it was issued.")
    unpaid = Dollars(help_text="What is left today of its own charges.")
    status = serializers.ChoiceField(Status.choices, source="status_code")

    class Meta:
        model = Invoice
        fields = (
            "number", "ban", "customer", "period_start", "date", "due", "previous_balance", "payments",
            "adjustments", "total", "balance", "unpaid", "status", "line_count",
        )  # fmt: skip


class ActivitySerializer(Row):
    class Meta:
        model = ActivityLine
        fields = ("kind", "date", "description", "amount")


class HeldSerializer(Serializer[Any]):
    reason, quantity, unit = CharField(), CharField(allow_null=True), CharField(allow_blank=True)


class WholeBillSerializer(BillSerializer):
    activity, held = ActivitySerializer(many=True), HeldSerializer(many=True)

    class Meta(BillSerializer.Meta):
        fields: Any = (*BillSerializer.Meta.fields, "activity", "held")


class LineSerializer(Row):
    bill, line = Named("number", source="invoice"), IntegerField(source="position")
    billed_before = Dollars(source="billed_amount", allow_null=True)

    class Meta:
        model = Line
        fields = (
            "id", "bill", "line", "kind", "description", "element", "direction", "jurisdiction", "traffic",
            "trunk_group", "end_office", "start", "end", "quantity", "rate", "amount", "billed_before",
            "arithmetic", "citation",
        )  # fmt: skip


class SourceSerializer(Serializer[Any]):
    far_end, calls, seconds = CharField(), IntegerField(), CharField()
    share = CharField(help_text="An exact fraction, such as 7/20.")


class OtherLineSerializer(Serializer[Any]):
    number, date, line, amount = CharField(), Day(), IntegerField(), Dollars()


class ExplanationSerializer(Serializer[Any]):
    number, line, kind, description = CharField(), IntegerField(), CharField(), CharField()
    amount, owed, citation = Dollars(), Dollars(), CharField(allow_null=True)
    steps, sources = ListField(child=CharField()), SourceSerializer(many=True)
    earlier, later = OtherLineSerializer(many=True), OtherLineSerializer(many=True)


class Written(Row):
    warnings = ListField(
        child=CharField(), source="cautions", read_only=True, default=list, help_text="Only after a write."
    )


class PaymentSerializer(Written):
    ban, bill = _ban(), _bill()

    class Meta:
        model = Payment
        fields = (
            "id", "ban", "reference", "received", "amount", "bill", "bill_date", "method", "cleared", "returned",
            "note", "warnings",
        )  # fmt: skip


class ReturnSerializer(Strict):
    day = Day()


class DisputeSerializer(Written):
    ban, bill, bill_date = _ban(), _bill(), Day(required=False)
    amount = Dollars(required=False, help_text="Leave it out for all of the lines.")
    lines = ListField(
        child=IntegerField(min_value=1, max_value=10**9),
        write_only=True,
        required=False,
        max_length=30_000,
        help_text="As numbered on the bill.",
    )
    outcome = CharField(read_only=True)

    class Meta:
        model = Dispute
        read_only_fields = ("resolved", "upheld", "separate", "resolution")
        fields = (
            "id", "ban", "reference", "bill", "bill_date", "opened", "amount", "lines", "reason", "outcome",
            *read_only_fields, "warnings",
        )  # fmt: skip


class ResolutionSerializer(Strict):
    day, upheld = Day(), Dollars()
    resolution = CharField(required=False, help_text="The findings, as the letter gives them.")
    separate = serializers.BooleanField(required=False)


class ChargeSerializer(Written):
    ban, element, end_office = _ban(), Named("code", **_OPTIONAL), _office()

    class Meta:
        model = OneTimeCharge
        fields = (
            "id", "ban", "reference", "date", "element", "quantity", "end_office", "amount", "description",
            "taxable", "known_intrastate", "warnings",
        )  # fmt: skip


class FactorSerializer(Written):
    ban, trunk_group = _ban(**_OPTIONAL), Named("name", **_OPTIONAL)
    tariff = Named("code", find_tariff, **_OPTIONAL)

    class Meta:
        model = Factor
        fields = (
            "id",
            "kind",
            "percent",
            "ban",
            "trunk_group",
            "tariff",
            "reported",
            "effective",
            "warnings",
        )


class OrderSerializer(Written):
    ban, element, end_office, tandem = _ban(), Named("code"), _office(), _office()

    class Meta:
        model = Order
        fields = (
            "id", "name", "ban", "element", "quantity", "end_office", "applied", "requested", "agreed_start",
            "special_access", "purchase_order", "premises", "billing_address", "piu", "negotiation_contact",
            "confirmation_contact", "design_contact", "installation_contact", "billing_contact",
            "trunk_group_name", "routing", "tandem", "state", "confirmation_due", "service_date", "warnings",
        )  # fmt: skip


class OrderEventSerializer(Written):
    order = Named("name")

    class Meta:
        model = OrderEvent
        fields = (
            "id",
            "order",
            "date",
            "event",
            "new_date",
            "by",
            "plant_test",
            "amount",
            "spoken",
            "note",
            "warnings",
        )


class ServiceSerializer(Row):
    ban, element, end_office = _ban(), Named("code"), _office()
    trunk_group, order = Named("name", **_OPTIONAL), Named("name", **_OPTIONAL)

    class Meta:
        model = Service
        fields = (
            "id",
            "name",
            "circuit_id",
            "ban",
            "element",
            "quantity",
            "starts",
            "ends",
            "end_office",
            "trunk_group",
            "order",
        )


class RateSerializer(Row):
    tariff, element = Named("code", source="element.tariff"), Named("code")

    class Meta:
        model = Rate
        fields = (
            "id", "tariff", "element", "rate", "effective", "ends", "ban", "area", "state", "traffic", "direction",
            "miles_over", "miles_to", "citation",
        )  # fmt: skip


class UsageSerializer(Serializer[Any]):
    day, ban, trunk_group, end_office = (
        Day(),
        CharField(),
        CharField(source="group"),
        CharField(source="office"),
    )
    direction, traffic = serializers.ChoiceField(Direction.choices), serializers.ChoiceField(Traffic.choices)
    far_end = serializers.ChoiceField(FarEnd.choices)
    calls, queries = IntegerField(source="all_calls"), IntegerField(source="all_queries")
    seconds = serializers.SerializerMethodField()

    def get_seconds(self, row: dict[str, Any]) -> str:
        return "{}.{:03}".format(*divmod(int(row["length"]), 1000))


class SideSerializer(Serializer[Any]):
    code, name = CharField(), CharField()
    state, jurisdiction, kind = (CharField(allow_blank=True) for _ in range(3))
    debit, credit = Dollars(), Dollars()


class EntrySerializer(Row):
    ban = _ban(allow_null=True)
    sides = serializers.SerializerMethodField()

    class Meta:
        model = Entry
        fields = ("id", "date", "true_date", "posted", "kind", "ban", "memo", "amount", "reverses", "sides")

    @extend_schema_field(SideSerializer(many=True))
    def get_sides(self, entry: Entry) -> Any:
        rows = []
        for use, net in sides_of(entry).items():
            code = self.context["chart"].code_for(use)
            named = dict(zip(("state", "jurisdiction", "kind"), use[1:], strict=True))
            rows.append(
                {"code": code.code, "name": code.name, **named, "debit": max(net, 0), "credit": max(-net, 0)}
            )
        return SideSerializer(rows, many=True).data


class CallsSerializer(Strict):
    """The options are those of `tollbook ingest`."""

    file = serializers.FileField(max_length=255)
    format, switch, timezone, trunk_group, direction, dates, prefixes = (
        CharField(required=False, max_length=200) for _ in range(7)
    )


class UploadSerializer(Row):
    state = serializers.SerializerMethodField()
    counts = serializers.SerializerMethodField()
    problems = serializers.SerializerMethodField()
    notes = ListField(child=CharField(), source="report.notes", default=list)

    class Meta:
        model = Upload
        fields = ("id", "name", "size", "sent", "state", "counts", "problems", "notes")

    @extend_schema_field(serializers.ChoiceField([*Upload.State.values, "failed"]))
    def get_state(self, upload: Upload) -> str:
        return "failed" if self._failure(upload) else upload.state

    def get_counts(self, upload: Upload) -> dict[str, int]:
        """Of records: read, accepted, duplicate, suspended and skipped."""
        return dict(upload.report.get("records", {}))

    def get_problems(self, upload: Upload) -> list[str]:
        return [*upload.report.get("problems", []), *filter(None, [self._failure(upload)])]

    def _failure(self, upload: Upload) -> str:
        return upload.job.result if upload.job and upload.job.state in ("failed", "dismissed") else ""


class OutcomeSerializer(Row):
    ban, bill = _ban(), Named("number", source="invoice", allow_null=True)

    class Meta:
        model = Outcome
        fields = ("ban", "date", "state", "bill", "total", "cause")


class RunSerializer(Row):
    through = Day(help_text="Bill dates through this day.")
    ban = Named(
        "ban", find_account, write_only=True, required=False, help_text="Leave it out for every account."
    )

    class Meta:
        model = Run
        read_only_fields = ("started", "started_by")
        fields = ("id", "through", "ban", *read_only_fields)


class WholeRunSerializer(RunSerializer):
    outcomes = OutcomeSerializer(many=True, read_only=True)

    class Meta(RunSerializer.Meta):
        fields: Any = (*RunSerializer.Meta.fields, "outcomes")


class ApprovalSerializer(Row):
    """Nothing is done until a second person approves it in the console."""

    asked_by = Named("username")

    class Meta:
        model = Approval
        fields = ("id", "what", "amount", "asked_by", "asked", "state", "decided_by", "decided", "outcome")
