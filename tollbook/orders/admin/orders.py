from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils import timezone
from unfold.decorators import action, display

from tollbook.core.admin import Preview, download, link, record_action
from tollbook.core.errors import Refused
from tollbook.orders import letters, operations, queries
from tollbook.orders.admin import order_forms as forms
from tollbook.orders.admin.shared import OperatedAdmin, effect
from tollbook.orders.models import Order
from tollbook.orders.rules.history import History
from tollbook.orders.rules.steps import OPEN, State, Step
from tollbook.orders.timeline import charge_entry, timeline
from tollbook.tariffs.calendar import DAY, spelled


def _record(order: Order, *, step: str, day: date, **details: Any) -> None:
    history = order.history()
    if (
        step in (Step.TEST, Step.READY)
        and history.state == State.RECEIVED
        and history.terms.access_order_rules
    ):
        raise Refused(f"{order} has not been confirmed. Confirm it first.")
    if step == Step.READY:
        order.agreed_start = details.pop("starts")
        operations.save_order(order=order)
    if order.events.filter(event=step, date=day).exists():
        raise Refused(f"{order} already has this step on {spelled(day)}. Undo that one to correct it.")
    operations.record_event(order=order, event=step, day=day, **details)


def _preview(order: Order, *, step: str, day: date, **details: Any) -> Preview:
    earlier = order.history().dues

    def notes() -> list[str]:
        history, prices = order.history(), queries.schedule(order.account)
        entries = [charge_entry(history, due, prices) for due in history.dues if due not in earlier]
        said = [f"{entry.title}. {entry.detail}" for entry in entries if entry.charge == "none"]
        starts = [f"Service starts on {spelled(history.starts)}."] if history.starts else []
        return [*starts, *filter(None, [history.remarks.get((day, step))]), *said]

    through = (details.get("starts") or day + DAY) if step == Step.READY else day
    accounts = {order.account, *([order.replaces.account] if order.replaces else [])}
    return effect(accounts, through, partial(_record, order, step=step, day=day, **details), notes=notes)


def _step(
    step: Step,
    title: str,
    form: type[forms.StepForm],
    when: Callable[[History], object],
    *,
    charged: bool = True,
    **options: Any,
) -> Any:
    """The action that records one step. A lapsed order still takes steps dated before it lapsed."""

    def available(order: Order) -> bool:
        history = order.history()
        return (history.state in OPEN or history.lapsed) and bool(when(history))

    def record(self: Any, request: HttpRequest, order: Order, **data: Any) -> str:
        _record(order, step=step.value, **data)
        return f"{order}: {step.label.lower()}."

    record.__name__ = step.value
    preview = partial(_preview, step=step.value) if charged else None
    view = record_action(title, permission="orders.add_orderevent", form=form, preview=preview, **options)(
        record
    )
    view.available = available  # hides the button only, so that a stale page is refused with the reason
    return view


def _letter(name: str, title: str, step: Step, draw: Callable[[Order], bytes]) -> Any:
    def view(self: Any, request: HttpRequest, object_id: str) -> HttpResponseBase:
        order = self.get_object(request, object_id)
        if order is None or not available(order):
            raise Http404
        return download(draw(order), f"{name}-{order}.pdf")

    def available(order: Order) -> bool:
        return order.events.filter(event=step).exists()

    view.available = available  # type: ignore[attr-defined]
    return action(description=title, permissions=["view"], icon="picture_as_pdf", url_path=f"{name}-pdf")(
        view
    )


def _preview_undo(order: Order, **_: Any) -> Preview:
    last = max(order.events.all(), key=lambda event: event.fact().position)
    day = max(last.date, order.history().starts or last.date)
    return effect(
        [order.account],
        day,
        partial(operations.undo_last_event, order=order),
        notes=lambda: [f"It removes “{last}”."],
    )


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
    actions_detail = [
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

    confirm = _step(
        Step.CONFIRM,
        "Confirm",
        forms.ConfirmForm,
        lambda h: h.original and not h.confirmed,
        charged=False,
        icon="check",
    )
    test = _step(
        Step.TEST, "Plant tested", forms.StepForm, lambda h: h.confirmed and not h.tested, charged=False
    )
    ready = _step(
        Step.READY,
        "Ready",
        forms.ReadyForm,
        lambda h: h.confirmed or not h.terms.access_order_rules,
        icon="task_alt",
    )
    change_date = _step(Step.CHANGE_DATE, "Change the date", forms.ChangeDateForm, lambda h: h.original)
    design_change = _step(
        Step.DESIGN_CHANGE, "Change the design", forms.DesignChangeForm, lambda h: h.original
    )
    estimate = _step(
        Step.ESTIMATE,
        "Estimate engineering",
        forms.EstimateForm,
        lambda h: h.original and h.terms.access_order_rules and not h.estimate_accepted,
        charged=False,
        intro="Until the customer accepts the estimate, it may cancel with no cancellation charge.",
    )
    accept_estimate = _step(
        Step.ACCEPT_ESTIMATE,
        "Estimate accepted",
        forms.StepForm,
        lambda h: h.estimate and not h.estimate_accepted,
        charged=False,
    )
    engineering = _step(
        Step.ENGINEERING, "Charge engineering", forms.EngineeringForm, lambda h: h.estimate_accepted
    )
    cancel = _step(Step.CANCEL, "Cancel the order", forms.CancelForm, bool)
    confirmation = _letter("confirmation", "Confirmation", Step.CONFIRM, letters.confirmation)
    estimate_letter = _letter("estimate", "Engineering estimate", Step.ESTIMATE, letters.engineering_estimate)

    @record_action(
        "Undo the last step",
        permission="orders.delete_orderevent",
        form=forms.UndoForm,
        intro="For a step entered by mistake. The next bill gives back what it was charged.",
        available=lambda order: order.events.exists(),
        preview=_preview_undo,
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
