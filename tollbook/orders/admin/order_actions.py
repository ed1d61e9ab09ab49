"""Builds the buttons of an order's page: its steps, with their previews, and its letters."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase

from tollbook.core.admin import Preview, action, download, record_action
from tollbook.orders import operations, queries
from tollbook.orders.admin import order_forms as forms
from tollbook.orders.admin.shared import effect
from tollbook.orders.models import Order
from tollbook.orders.rules.history import History
from tollbook.orders.rules.steps import OPEN, Step
from tollbook.orders.timeline import charge_entry
from tollbook.tariffs.calendar import DAY, spelled


def _preview(order: Order, *, step: str, day: date, **details: Any) -> Preview:
    earlier = order.history().dues

    def notes() -> list[str]:
        history, prices = order.history(), queries.schedule(order.account)
        entries = [charge_entry(history, due, prices) for due in history.dues if due not in earlier]
        said = dict.fromkeys(f"{entry.title}. {entry.detail}" for entry in entries if entry.charge == "none")
        starts = [f"Service starts on {spelled(history.starts)}."] if history.starts else []
        return [*starts, *filter(None, [history.remarks.get((day, step))]), *said]

    through = (details.get("starts") or day + DAY) if step == Step.READY else day
    accounts = {order.account, *([order.replaces.account] if order.replaces else [])}
    return effect(
        accounts,
        through,
        partial(operations.take_step, order=order, step=step, day=day, **details),
        notes=notes,
    )


def step_action(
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
        operations.take_step(order=order, step=step.value, **data)
        return f"{order}: {step.label.lower()}."

    record.__name__ = step.value
    preview = partial(_preview, step=step.value) if charged else None
    view = record_action(title, permission="orders.add_orderevent", form=form, preview=preview, **options)(
        record
    )
    view.available = available  # hides the button only, so that a stale page is refused with the reason
    return view


def letter_action(name: str, title: str, step: Step, draw: Callable[[Order], bytes]) -> Any:
    def view(self: Any, request: HttpRequest, object_id: str) -> HttpResponseBase:
        order = self.get_object(request, object_id)
        if order is None or not available(order):
            raise Http404
        return download(draw(order), f"{name}-{order}.pdf")

    def available(order: Order) -> bool:
        return order.events.filter(event=step).exists()

    view.available = available  # type: ignore[attr-defined]
    button = action(description=title, permissions=["view"], icon="picture_as_pdf", url_path=f"{name}-pdf")
    return button(view)


def preview_undo(order: Order, **_: Any) -> Preview:
    last = max(order.events.all(), key=lambda event: event.fact().position)
    day = max(last.date, order.history().starts or last.date)
    return effect(
        [order.account],
        day,
        partial(operations.undo_last_event, order=order),
        notes=lambda: [f"It removes “{last}”."],
    )
