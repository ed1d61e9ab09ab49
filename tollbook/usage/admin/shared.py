from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.urls import reverse

from tollbook.core.admin import ActionForm, amount_column
from tollbook.core.money import number
from tollbook.usage.volume import whole_minutes


class ReasonForm(ActionForm):
    reason = forms.CharField(max_length=500, help_text="Kept in the audit log.")


def count_column(field: str, title: str = "") -> Any:
    return amount_column(field, title, shown=number)


def minutes_column(title: str = "minutes") -> Any:
    return amount_column("milliseconds", title, shown=lambda length: number(whole_minutes(int(length))))


def list_url(model: str, **filters: object) -> str:
    return reverse(
        f"admin:usage_{model}_changelist", query={name: str(each) for name, each in filters.items()}
    )


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


def records(count: int) -> str:
    return f"{count:,} record{'s' * (count != 1)}"
