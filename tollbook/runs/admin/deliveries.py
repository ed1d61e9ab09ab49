from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone
from unfold.decorators import display

from tollbook.accounts.validators import one_line, validate_addresses
from tollbook.core.admin import ActionForm, ReadOnlyAdmin, link, record_action
from tollbook.runs.admin.shared import TONES, warn_if_idle
from tollbook.runs.delivery import lateness, operations
from tollbook.runs.models import Delivery
from tollbook.tariffs.calendar import DAY, spelled

SEND, EXTEND = "runs.send_delivery", "receivables.add_dueextension"


class _ResendForm(ActionForm):
    to = forms.CharField(
        label="Send to",
        required=False,
        max_length=500,
        validators=[one_line, validate_addresses],
        help_text="Blank sends it as the account now takes its bills: to its addresses, or on paper.",
    )


class _SentForm(ActionForm):
    on = forms.DateField(label="Sent on", initial=timezone.localdate)


class _ReasonForm(ActionForm):
    reason = forms.CharField()


class _Needs(admin.SimpleListFilter):
    title, parameter_name = "need", "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("fixing", "Has a problem"), ("extension", "Went out late")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() == "fixing":
            return queryset.exclude(problem="")
        return queryset.filter(pk__in=lateness.flagged()) if self.value() == "extension" else queryset


def _is_flagged(delivery: Delivery) -> bool:
    return bool(delivery.days_late) and not hasattr(delivery.invoice, "extension")


def _is_unsent(delivery: Delivery) -> bool:
    return delivery.state != Delivery.State.SENT or bool(delivery.problem)


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ["subject", "customer", "status", "sent", "note"]
    list_filter = [_Needs, "state", "kind"]
    search_fields = ["subject", "account__ban", "account__customer__name"]
    fields = readonly_fields = ("account", "document", "state", "sent", "note", "log")
    actions = ["resend_selected", "extend_selected"]
    actions_detail: Any = ["extend_due_date", "keep_due_date", "resend", "sent_by_hand"]

    def get_queryset(self, request: HttpRequest) -> Any:
        deliveries = super().get_queryset(request).select_related("account__customer", "invoice__extension")
        return deliveries.defer("invoice__header", "invoice__held")

    def customer(self, delivery: Delivery) -> str:
        return delivery.account.customer.name

    def document(self, delivery: Delivery) -> str:
        return link(delivery.invoice or delivery.letter) or self.get_empty_value_display()

    @display(description="State", label=TONES, ordering="state")
    def status(self, delivery: Delivery) -> tuple[str, str]:
        return delivery.state, delivery.get_state_display()

    def note(self, delivery: Delivery) -> str:
        if delivery.invoice and _is_flagged(delivery):
            due = delivery.invoice.due
            fair = spelled(due + delivery.days_late * DAY)
            return f"Went out late for its due date, {spelled(due)}. An extension would make it {fair}."
        return delivery.problem or self.get_empty_value_display()

    def log(self, delivery: Delivery) -> str:
        return render_to_string("runs/delivery_log.html", {"delivery": delivery})

    @record_action("Send again", permission=SEND, form=_ResendForm, icon="send")
    def resend(self, request: HttpRequest, delivery: Delivery, *, to: str) -> str:
        operations.resend(delivery=delivery, to=to)
        warn_if_idle(request)
        return "It will be sent in a moment."

    @record_action("Record as sent by hand", permission=SEND, form=_SentForm, available=_is_unsent)
    def sent_by_hand(self, request: HttpRequest, delivery: Delivery, *, on: date) -> str:
        operations.record_sent(delivery=delivery, on=on, how="Sent by hand")
        return "Recorded as sent."

    @record_action(
        "Extend the due date",
        permission=EXTEND,
        icon="event",
        intro="The due date moves by the days that the customer lost. Late charges follow the new date.",
        available=_is_flagged,
    )
    def extend_due_date(self, request: HttpRequest, delivery: Delivery) -> str:
        return f"Bill {delivery.invoice} is now due on {spelled(lateness.extend_due_date(delivery))}."

    @record_action("Keep the due date", permission=EXTEND, form=_ReasonForm, available=_is_flagged)
    def keep_due_date(self, request: HttpRequest, delivery: Delivery, *, reason: str) -> str:
        lateness.keep_due_date(delivery=delivery, reason=reason)
        return "The due date stands."

    def has_send_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(SEND)

    def has_extend_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(EXTEND)

    @admin.action(description="Send again", permissions=["send"])
    def resend_selected(self, request: HttpRequest, deliveries: QuerySet[Delivery]) -> None:
        for delivery in deliveries:
            operations.resend(delivery=delivery)
        messages.success(request, f"{len(deliveries)} will be sent in a moment.")

    @admin.action(description="Extend the due dates of those that went out late", permissions=["extend"])
    def extend_selected(self, request: HttpRequest, deliveries: QuerySet[Delivery]) -> None:
        extended = [lateness.extend_due_date(delivery) for delivery in deliveries if _is_flagged(delivery)]
        messages.success(request, f"Due dates extended: {len(extended)}.")
