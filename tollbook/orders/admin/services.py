from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html

from tollbook.accounts.models import Account, Office
from tollbook.core.admin import ActionForm, Preview, autocomplete, link, page_url, record_action
from tollbook.core.money import dollars
from tollbook.orders import operations, owed, queries
from tollbook.orders.admin.order_forms import date_field
from tollbook.orders.admin.shared import ElementField, OperatedAdmin, Summary, effect, state_elements
from tollbook.orders.models import Assignment, Disconnect, Order, Service
from tollbook.orders.models.checks import SERVICE_UNITS
from tollbook.orders.rules.schedule import total
from tollbook.tariffs.calendar import DAY, add_months, spelled
from tollbook.tariffs.queries import terms_on

Ending = Service.Ending
_SHOWN = 12  # of a service's latest charges


class DisconnectForm(ActionForm):
    last_day = date_field("Last day of service")
    quantity = forms.IntegerField(label="How many", min_value=1, required=False)
    ending = forms.ChoiceField(
        label="Why", choices=[(e.value, e.label) for e in (Ending.CUSTOMER, Ending.CUT_OFF, Ending.RELEASED)]
    )

    def prepare(self) -> None:
        self.fields["last_day"].initial = self.record.ends or self.record.account.tariff.today()
        left = self.record.quantity_on(date.max)
        self.fields["quantity"].help_text = f"Blank for all {left} that are left."
        if left == 1:
            del self.fields["quantity"]


class GiveUpForm(ActionForm):
    bill_received = date_field("The customer received the first bill on")
    notified = date_field("The customer told us on")
    last_day = date_field("Last day of service")


class ChangeForm(ActionForm):
    change = forms.ChoiceField(choices=Order.Change.choices)
    name = forms.CharField(label="New order", max_length=60, help_text="The new service takes this name.")
    purchase_order = forms.CharField(label="Purchase order number", max_length=60, required=False)
    applied = date_field("Application date")
    requested = date_field("Date asked for", required=False, help_text="Blank for the standard interval.")
    account = forms.ModelChoiceField(
        Account.objects.all(), label="New account", required=False, widget=autocomplete(Order, "account")
    )
    element = ElementField(state_elements(), label="New type of service", required=False)
    end_office = forms.ModelChoiceField(
        Office.objects.all(), label="New end office", required=False, widget=autocomplete(Order, "end_office")
    )
    premises = forms.CharField(label="New premises address", required=False, widget=forms.Textarea)

    def prepare(self) -> None:
        tariff = self.record.account.tariff
        self.fields["applied"].initial = tariff.today()
        self.fields["element"].queryset = state_elements().filter(tariff=tariff, unit__in=SERVICE_UNITS)  # type: ignore[attr-defined]


class AssignForm(ActionForm):
    assignee = forms.ModelChoiceField(Account.objects.all(), widget=autocomplete(Assignment, "assignee"))
    new_name = forms.CharField(label="The assignee's name for the service", max_length=60)
    notified = date_field("Notice received")
    effective = date_field("The assignee's first day")
    with_trunk_group = forms.BooleanField(
        required=False, help_text="Its trunk group, and so its calls, pass too."
    )

    def prepare(self) -> None:
        self.fields["notified"].initial = self.record.account.tariff.today()
        if not self.record.trunk_group:
            del self.fields["with_trunk_group"]


def _disconnect(*, service: Service, last_day: date, ending: str, quantity: int | None = None) -> None:
    if quantity is None:
        operations.disconnect(service=service, last_day=last_day, ending=ending)
        return
    same_day = service.disconnects.filter(ends=last_day).first()
    quantity += (same_day and same_day.quantity) or 0
    operations.disconnect_part(service=service, last_day=last_day, quantity=quantity, ending=ending)


def _ending_preview(operation: Any, service: Service, **data: Any) -> Preview:
    day = max(value for value in data.values() if isinstance(value, date))
    return effect([service.account], day, partial(operation, service=service, **data))


def _change_preview(service: Service, **data: Any) -> Preview:
    """What the change comes to if its order is ready on time."""
    order = operations.order_change(service=service, **data)
    order.applied, order.taken_as_complete = data["applied"], True
    ready = operations.save_order(order=order).service_date
    assert ready is not None
    note = f"That is if it is ready on {spelled(ready)}, which would be the last day of {service}."
    complete = partial(operations.record_event, order=order, event="ready", day=ready)
    return effect({service.account, order.account}, ready + DAY, complete, notes=lambda: [note])


def _is_kept(service: Service) -> bool:
    return service.ending not in (Ending.ASSIGNED, Ending.REPLACED)


def _may_give_up(service: Service) -> bool:
    return (
        _is_kept(service)
        and terms_on(service.account.tariff, service.starts).unwanted_service_days is not None
    )


class ShowFilter(admin.SimpleListFilter):
    title = "standing"
    parameter_name = "show"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("current", "Not ended"),
            ("ended", "Ended"),
            ("tsp", "TSP priority"),
            ("critical", "Critical facilities"),
            ("unrouted", "Trunks with no trunk group"),
        ]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        today = timezone.localdate()
        ended = Q(ends__lt=today) | Q(account__closed__lt=today)
        shown = {
            "current": ~ended,
            "ended": ended,
            "tsp": Q(tsp_level__isnull=False),
            "critical": Q(critical_facilities_since__isnull=False),
            "unrouted": Q(pk__in=queries.trunks_without_group()),
        }
        return queryset.filter(shown.get(self.value() or "", Q()))


@admin.register(Service)
class ServiceAdmin(OperatedAdmin):
    list_display = ["name", "account", "provided", "starts", "ends", "trunk_group", "tsp_level"]
    list_filter = [ShowFilter, "account__tariff"]
    search_fields = [
        "name",
        "account__ban",
        "account__customer__name",
        "circuit_id",
        "tsp_code",
        "trunk_group__name",
    ]
    autocomplete_fields = ["account", "end_office", "trunk_group"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    ("name", "account"),
                    ("element", "quantity"),
                    ("starts", "ends"),
                    ("end_office", "trunk_group"),
                    ("billed_through", "minimum_months"),
                    "circuit_id",
                ]
            },
        ),
        ("Priority", {"fields": [("tsp_code", "tsp_level"), ("tsp_validated", "critical_facilities_since")]}),
    ]
    actions_detail: Any = ["disconnect", {"title": "More", "items": ["replace", "assign", "give_up"]}]

    @record_action(
        "Disconnect",
        permission="orders.change_service",
        form=DisconnectForm,
        icon="link_off",
        intro="The preview compares this with carrying on. Nothing is changed until you confirm.",
        available=_is_kept,
        preview=partial(_ending_preview, _disconnect),
    )
    def disconnect(self, request: HttpRequest, service: Service, **data: Any) -> str:
        _disconnect(service=service, **data)
        part = f"{data['quantity']} of " if data.get("quantity") else ""
        return f"{part}{service} ends on {spelled(data['last_day'])}."

    @record_action(
        "Not wanted after the first bill",
        permission="orders.change_service",
        form=GiveUpForm,
        intro="Prompt notice waives the order charge and minimum period, not monthly and installation charges.",
        available=_may_give_up,
        preview=partial(_ending_preview, operations.give_up),
    )
    def give_up(self, request: HttpRequest, service: Service, **data: Any) -> str:
        operations.give_up(service=service, **data)
        return f"{service} ends on {spelled(data['last_day'])}."

    @record_action(
        "Move or change",
        permission="orders.add_order",
        form=ChangeForm,
        intro="These changes end this service and install a new one, with its order charges and a new minimum period.",
        available=_is_kept,
        preview=_change_preview,
    )
    def replace(self, request: HttpRequest, service: Service, **data: Any) -> HttpResponseBase:
        order = operations.order_change(service=service, **data)
        messages.success(request, f"Order {order} is placed. {service} ends when its service starts.")
        return redirect(page_url(order))

    @record_action(
        "Assign to another account",
        permission="orders.add_assignment",
        form=AssignForm,
        intro="For a service that is neither moved nor interrupted. It passes once the notice is acknowledged.",
        available=lambda service: _is_kept(service) and not hasattr(service, "assignment"),
    )
    def assign(self, request: HttpRequest, service: Service, **data: Any) -> HttpResponseBase:
        assignment = Assignment(service=service, **data).store()
        messages.success(request, "The notice is recorded. Acknowledge it to carry it out.")
        return redirect(page_url(assignment))

    def get_queryset(self, request: HttpRequest) -> Any:
        return (
            super()
            .get_queryset(request)
            .select_related("account__tariff", "element", "trunk_group")
            .prefetch_related("disconnects")
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["name"] if obj else []

    def operate(self, record: Service) -> None:
        operations.save_service(service=record)

    def summary(self, record: Service) -> Summary:
        account, facts = record.account, record.facts()
        today, prices = account.tariff.today(), queries.schedule(account)
        so_far = owed.for_service(facts, record.ended_outages(), prices, today)
        so_far.charges = sorted(so_far.charges, key=lambda line: line.start or today)[-_SHOWN:]
        month = queries.a_month_of(facts, prices, today)
        title = "Latest charges and credits"
        if month.charges and not month.held and (record.last_day or today) >= today:
            title = f"{dollars(total(month))} a month: latest charges and credits"
        return Summary(title, so_far, _notes(record, today))

    @admin.display(description="What", ordering="element__code")
    def provided(self, service: Service) -> str:
        return f"{service.quantity_on(timezone.localdate())} × {service.element.name}"


@admin.register(Disconnect)
class DisconnectAdmin(OperatedAdmin):
    list_display = ["service", "ends", "quantity"]
    list_select_related = ["service"]
    search_fields = ["service__name", "service__account__ban"]
    autocomplete_fields = ["service"]
    fields = ["service", ("ends", "quantity")]

    def operate(self, record: Disconnect) -> None:
        operations.save_disconnect(part=record)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        operations.delete_disconnect(part=obj)


def _notes(service: Service, today: date) -> list[str]:
    notes: list[str] = []
    related = [
        ("Installed by order", service.order),
        ("Assigned from", service.assigned_by.service if hasattr(service, "assigned_by") else None),
        ("Assignment:", getattr(service, "assignment", None)),
        ("Special construction:", getattr(service, "construction", None)),
    ]
    notes += [format_html("{} {}.", words, link(record)) for words, record in related if record]
    notes += [format_html("Disconnected: {}.", link(part)) for part in service.disconnects.all()]
    if service.ends:
        notes.append(f"Its last day is {spelled(service.ends)}. {service.get_ending_display()}.")
    months = terms_on(service.account.tariff, today).tsp_revalidation_months
    if service.tsp_validated and months:
        notes.append(
            f"Its TSP code must be revalidated by {spelled(add_months(service.tsp_validated, months))}."
        )
    return notes
