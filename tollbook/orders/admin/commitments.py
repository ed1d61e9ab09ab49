from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from tollbook.core.admin import ActionForm, Preview, amount_column, record_action
from tollbook.orders import operations, queries
from tollbook.orders.admin.order_forms import date_field
from tollbook.orders.admin.shared import OperatedAdmin, Summary, effect
from tollbook.orders.models import Assignment, SpecialConstruction
from tollbook.orders.rules.leaving import termination_liability


class AcknowledgeForm(ActionForm):
    day = date_field("Acknowledged in writing on")

    def prepare(self) -> None:
        self.fields["day"].initial = min(self.record.assignee.tariff.today(), self.record.effective)


def _preview(assignment: Assignment, *, day: date) -> Preview:
    acknowledge = partial(operations.acknowledge_assignment, assignment=assignment, day=day)
    return effect([assignment.service.account, assignment.assignee], assignment.effective, acknowledge)


@admin.register(Assignment)
class AssignmentAdmin(OperatedAdmin):
    list_display = ["service", "assignee", "new_name", "notified", "effective", "acknowledged"]
    list_select_related = ["service", "assignee"]
    search_fields = ["service__name", "new_name", "assignee__ban"]
    autocomplete_fields = ["service", "assignee"]
    fields = [
        ("service", "assignee"),
        "new_name",
        ("notified", "effective"),
        "with_trunk_group",
        ("acknowledged", "successor"),
    ]
    readonly_fields = ["acknowledged", "successor"]
    actions_detail: Any = ["acknowledge"]

    @record_action(
        "Acknowledge",
        permission="orders.change_assignment",
        form=AcknowledgeForm,
        icon="check",
        intro="The assignee takes over the rest of the minimum period and any termination liability.",
        available=lambda assignment: not assignment.acknowledged,
        preview=_preview,
    )
    def acknowledge(self, request: HttpRequest, assignment: Assignment, *, day: date) -> str:
        successor = operations.acknowledge_assignment(assignment=assignment, day=day)
        return f"{assignment.service} passes to {assignment.assignee} as {successor}."

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.acknowledged)


@admin.register(SpecialConstruction)
class SpecialConstructionAdmin(OperatedAdmin):
    list_display = ["service", "description", amount_column("cost"), amount_column("salvage"), "life_months"]
    list_select_related = ["service"]
    search_fields = ["service__name", "description"]
    autocomplete_fields = ["service"]
    fields = [("service", "description"), ("cost", "salvage"), ("life_months", "discount_percent"), "reuse"]

    def summary(self, record: SpecialConstruction) -> Summary:
        facts, account = record.service.facts(), record.service.account
        title = "Termination liability" if facts.ends else "Termination liability if the service ended today"
        ends = facts.ends or max(facts.starts, account.tariff.today())
        return Summary(title, termination_liability(replace(facts, ends=ends), queries.schedule(account)))
