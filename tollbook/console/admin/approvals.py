from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from tollbook.console import approvals
from tollbook.console.models import Approval
from tollbook.core.admin import ActionForm, ReadOnlyAdmin, amount_column, record_action


class _ReasonForm(ActionForm):
    reason = forms.CharField(max_length=500)


def _is_waiting(approval: Approval) -> bool:
    return approval.state == Approval.State.WAITING


@admin.register(Approval)
class ApprovalAdmin(ReadOnlyAdmin):
    list_display = ["what", amount_column("amount"), "asked_by", "asked", "state", "decided_by"]
    list_filter = ["state"]
    list_select_related = ["asked_by"]
    search_fields = ["what"]
    fields = ["what"]
    change_form_template = "console/approval.html"
    actions_detail: Any = ["approve", "decline", "withdraw"]

    def has_decide_permission(self, request: HttpRequest, object_id: str) -> bool:
        return request.user.has_perm("console.decide_approval") and not self._is_own(request, object_id)

    def has_withdraw_permission(self, request: HttpRequest, object_id: str) -> bool:
        return self._is_own(request, object_id)

    def _is_own(self, request: HttpRequest, object_id: str) -> bool:
        approval: Any = self.get_object(request, object_id)
        return approval is not None and approval.asked_by_id == request.user.pk

    @record_action(
        "Approve",
        permission="decide",
        icon="check",
        intro="It is done at once, in the asker's name and yours.",
        available=_is_waiting,
    )
    def approve(self, request: HttpRequest, approval: Approval) -> str:
        approvals.approve(approval=approval, by=request.user)
        return "Approved and done."

    @record_action("Decline", permission="decide", form=_ReasonForm, icon="block", available=_is_waiting)
    def decline(self, request: HttpRequest, approval: Approval, reason: str) -> str:
        approvals.decline(approval=approval, by=request.user, reason=reason)
        return "Declined. Nothing was done."

    @record_action("Withdraw", permission="withdraw", icon="undo", available=_is_waiting)
    def withdraw(self, request: HttpRequest, approval: Approval) -> str:
        approvals.decline(approval=approval, by=request.user, reason="")
        return "Withdrawn. Nothing was done."
