from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.http import HttpRequest
from django.urls import reverse

from tollbook.core import lookup
from tollbook.core.admin import Preview, form_page, link, record_action
from tollbook.core.charges import Owed
from tollbook.orders import operations, owed, queries
from tollbook.orders.admin.outage_forms import CorrectForm, DecideForm, EnterForm
from tollbook.orders.admin.shared import OperatedAdmin, Summary, effect
from tollbook.orders.models import Outage
from tollbook.orders.rules.credits import lasting, stamped
from tollbook.orders.rules.schedule import counted


def _save(outage: Outage, *, reason: str = "", **values: Any) -> None:
    lookup.assign(outage, values)
    operations.save_outage(outage=outage)


def _preview(outage: Outage, **values: Any) -> Preview:
    day = (values.get("end") or outage.end or outage.start).date()
    return effect([outage.service.account], day, partial(_save, outage, **values), notes=outage.warnings)


def _preview_entry(**data: Any) -> Preview:
    saved: list[Outage] = []
    return effect(
        {service.account for service in data["services"]},
        (data["end"] or data["start"]).date(),
        lambda: saved.extend(operations.save_outages(**data)),
        notes=lambda: [
            f"It covers {counted(len(saved), 'service')}.",
            *(w for outage in saved for w in outage.warnings()),
        ],
    )


class NeedsFilter(admin.SimpleListFilter):
    title = "need"
    parameter_name = "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("restoring", "Still down"), ("amount", "Credit to decide")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if self.value() == "amount":
            return queryset.filter(pk__in=queries.outages_awaiting_amount())
        return queryset.filter(end=None) if self.value() == "restoring" else queryset


@admin.register(Outage)
class OutageAdmin(OperatedAdmin):
    list_display = [
        "service",
        "account",
        "kind",
        "began",
        "ended",
        "elapsed",
        "priority",
        "exclusion",
        "ticket",
    ]
    list_filter = [NeedsFilter, "kind", "service__account__tariff"]
    search_fields = ["service__name", "service__account__ban", "ticket"]
    fields = [("of", "kind"), ("began", "ended"), ("elapsed", "ticket")]
    readonly_fields = ["of", "kind", "began", "ended", "elapsed", "ticket"]
    actions_detail: Any = ["correct", "decide"]

    @record_action(
        "End or correct", permission="orders.change_outage", form=CorrectForm, icon="edit", preview=_preview
    )
    def correct(self, request: HttpRequest, outage: Outage, **data: Any) -> str:
        _save(outage, **data)
        return f"The {outage.kind} is saved."

    @record_action(
        "Decide the credit",
        permission="orders.change_outage",
        form=DecideForm,
        icon="payments",
        available=lambda outage: (
            outage.end
            and not outage.exclusion
            and outage.kind == Outage.Kind.OUTAGE
            and outage.terms().outage_credit == "staff"
        ),
        preview=_preview,
    )
    def decide(self, request: HttpRequest, outage: Outage, **data: Any) -> str:
        _save(outage, **data)
        return "The credit goes on the next bill."

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> Any:
        """One outage, for as many services as it took down."""
        if not self.has_add_permission(request):
            raise PermissionDenied

        def enter(**data: Any) -> str:
            return f"Recorded for {counted(len(operations.save_outages(**data)), 'service')}."

        return form_page(
            self,
            request,
            title="Enter an outage",
            form=EnterForm,
            preview=_preview_entry,
            do=enter,
            back=reverse("admin:orders_outage_changelist"),
        )

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """The page itself is read-only: its actions make the changes, with a preview."""
        return obj is None and super().has_change_permission(request)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("service__account__tariff", "service__element")

    def get_ordering(self, request: HttpRequest) -> Any:
        """Those still down come first, in the order of restoration (NY §2.V.A)."""
        return [F("end").desc(nulls_first=True), *queries.RESTORATION_ORDER]

    def summary(self, record: Outage) -> Summary:
        service = record.service
        if record.end is None:
            return Summary(
                "Credit",
                Owed(),
                ["The service is still down. Its credit is worked out once the end is entered."],
            )
        outage = record.facts()
        so_far = owed.for_service(
            service.facts(),
            service.ended_outages(),
            queries.schedule(service.account),
            outage.day_of(outage.end),
        )
        lines = [line for line in so_far.charges if line.facts.get("outage") == record.pk]
        held = so_far.held[-1:] if not lines else []
        notes = record.warnings() or (
            [] if lines or held else ["It earns no credit: it is too short, or before the account opened."]
        )
        return Summary("Credit", Owed(lines, held), notes)

    @admin.display(description="Service")
    def of(self, outage: Outage) -> str:
        return link(outage.service)

    @admin.display(ordering="service__account__ban")
    def account(self, outage: Outage) -> str:
        return outage.service.account.ban

    @admin.display(description="Start", ordering="start")
    def began(self, outage: Outage) -> str:
        return stamped(outage.start, outage.service.account.tariff.zone)

    @admin.display(description="End", ordering="end")
    def ended(self, outage: Outage) -> str:
        return stamped(outage.end, outage.service.account.tariff.zone) if outage.end else "Still down"

    @admin.display(description="Elapsed")
    def elapsed(self, outage: Outage) -> str:
        return lasting(outage.length) if outage.end else "—"

    @admin.display(description="TSP", ordering="service__tsp_level")
    def priority(self, outage: Outage) -> int | None:
        return outage.service.tsp_level
