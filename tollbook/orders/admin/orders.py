from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from unfold.decorators import display

from tollbook.core.admin import link, record_action
from tollbook.orders import letters, operations, queries
from tollbook.orders.admin import order_forms as forms
from tollbook.orders.admin.order_actions import letter_action, preview_undo, step_action
from tollbook.orders.admin.shared import OperatedAdmin
from tollbook.orders.models import Order
from tollbook.orders.rules.steps import State, Step
from tollbook.orders.timeline import timeline


class NeedsFilter(admin.SimpleListFilter):
    title = "need"
    parameter_name = "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("late", "Past the service date"), ("lapsing", "Will lapse")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        find = {"late": queries.late_orders, "lapsing": queries.lapsing_orders}.get(self.value() or "")
        return queryset & find(timezone.localdate()) if find else queryset


@admin.register(Order)
class OrderAdmin(OperatedAdmin):
    list_display = ["name", "account", "ordered", "standing", "applied", "service_date", "purchase_order"]
    list_filter = ["state", NeedsFilter, "account__tariff"]
    search_fields = ["name", "purchase_order", "account__ban", "account__customer__name"]
    autocomplete_fields = ["account", "end_office", "tandem"]
    change_form_outer_before_template = "orders/order.html"
    fieldsets = [
        (
            None,
            {
                "fields": [
                    ("name", "account"),
                    ("element", "quantity"),
                    ("end_office", "purchase_order"),
                    ("premises", "billing_address"),
                    ("piu", "special_access"),
                ]
            },
        ),
        ("Dates", {"fields": [("applied", "requested"), "agreed_start"]}),
        (
            "Contacts",
            {
                "description": "A name and telephone number each. Blank for the customer's own.",
                "fields": [
                    ("negotiation_contact", "confirmation_contact"),
                    ("design_contact", "installation_contact"),
                    "billing_contact",
                ],
            },
        ),
        ("Trunk group", {"fields": ["trunk_group_name", ("routing", "tandem")]}),
    ]
    actions_detail: Any = [
        "confirm",
        "test",
        "ready",
        "confirmation",
        {
            "title": "More",
            "items": [
                "change_date",
                "design_change",
                "estimate",
                "estimate_letter",
                "accept_estimate",
                "engineering",
                "cancel",
                "undo",
            ],
        },
    ]

    confirm = step_action(
        Step.CONFIRM,
        "Confirm",
        forms.ConfirmForm,
        lambda h: h.original and not h.confirmed,
        charged=False,
        icon="check",
    )
    test = step_action(
        Step.TEST, "Plant tested", forms.StepForm, lambda h: h.confirmed and not h.tested, charged=False
    )
    ready = step_action(
        Step.READY,
        "Ready",
        forms.ReadyForm,
        lambda h: h.confirmed or not h.terms.access_order_rules,
        icon="task_alt",
    )
    change_date = step_action(Step.CHANGE_DATE, "Change the date", forms.ChangeDateForm, lambda h: h.original)
    design_change = step_action(
        Step.DESIGN_CHANGE, "Change the design", forms.DesignChangeForm, lambda h: h.original
    )
    estimate = step_action(
        Step.ESTIMATE,
        "Estimate engineering",
        forms.EstimateForm,
        lambda h: h.original and h.terms.access_order_rules and not h.estimate_accepted,
        charged=False,
        intro="Until the customer accepts the estimate, it may cancel with no cancellation charge.",
    )
    accept_estimate = step_action(
        Step.ACCEPT_ESTIMATE,
        "Estimate accepted",
        forms.StepForm,
        lambda h: h.estimate and not h.estimate_accepted,
        charged=False,
    )
    engineering = step_action(
        Step.ENGINEERING, "Charge engineering", forms.EngineeringForm, lambda h: h.estimate_accepted
    )
    cancel = step_action(Step.CANCEL, "Cancel the order", forms.CancelForm, bool)
    confirmation = letter_action("confirmation", "Confirmation", Step.CONFIRM, letters.confirmation)
    estimate_letter = letter_action(
        "estimate", "Engineering estimate", Step.ESTIMATE, letters.engineering_estimate
    )

    @record_action(
        "Undo the last step",
        permission="orders.delete_orderevent",
        form=forms.UndoForm,
        intro="For a step entered by mistake. The next bill gives back what it was charged.",
        available=lambda order: order.events.exists(),
        preview=preview_undo,
    )
    def undo(self, request: HttpRequest, order: Order, *, reason: str) -> str:
        operations.undo_last_event(order=order)
        return f"The last step of {order} was undone."

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("account__tariff", "element")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["name"] if obj else []

    def operate(self, record: Order) -> None:
        operations.save_order(order=record)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: Any) -> None:
        if "_continue" in request.POST:  # the order's own page says what it lacks
            self.operate(obj)
        else:
            super().save_model(request, obj, form, change)

    def page_context(self, record: Order) -> dict[str, Any]:
        history = record.history()
        return {
            "history": history,
            "missing": record.missing() if history.state == State.INCOMPLETE else [],
            "timeline": timeline(record, history, queries.schedule(record.account)),
            "account_link": link(record.account),
            "service_link": link(getattr(record, "service", None)),
            "replaces_link": link(record.replaces),
        }

    @admin.display(description="For", ordering="element__code")
    def ordered(self, order: Order) -> str:
        return f"{order.quantity} × {order.element.name}"

    @display(
        description="State",
        ordering="state",
        label={
            State.INCOMPLETE: "warning",
            State.RECEIVED: "info",
            State.CONFIRMED: "info",
            State.TESTED: "info",
            State.READY: "success",
            State.IN_SERVICE: "success",
        },
    )
    def standing(self, order: Order) -> tuple[str, str]:
        return order.state, order.get_state_display()
