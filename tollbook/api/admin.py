from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from tollbook.api import tokens
from tollbook.api.models import Token
from tollbook.console.models import Staff
from tollbook.console.staff import may_manage
from tollbook.core.admin import ActionForm, form_page, record_action
from tollbook.core.errors import Refused
from tollbook.runs.admin.shared import StartedAdmin


class _NewForm(ActionForm):
    user = forms.ModelChoiceField(
        Staff.objects.filter(is_staff=True, is_active=True).order_by("username"),
        label="Acts as",
        help_text="It has this member of staff's roles, and the audit log names them.",
    )
    name = forms.CharField(label="What it is for", max_length=100)
    days = forms.IntegerField(
        label="Days until it expires", required=False, initial=365, min_value=1, help_text="Blank for never."
    )


@admin.register(Token)
class TokenAdmin(StartedAdmin):
    list_display = ["ending", "name", "acts_as", "standing", "made", "expires", "last_used"]
    list_select_related = ["user"]
    search_fields = ["name", "user__username", "ending"]
    fields = readonly_fields = ("ending", "name", "acts_as", "standing", "made", "expires", "last_used")
    actions_detail: Any = ["revoke"]

    @admin.display(ordering="user__username")
    def acts_as(self, token: Token) -> str:
        return token.user.username

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.has_add_permission(request):
            raise PermissionDenied
        back = reverse("admin:api_token_changelist")

        def make(user: Staff, name: str, days: int | None) -> HttpResponse:
            if not may_manage(request.user, user):
                raise Refused(f"{user} has rights that you lack, so you cannot make their token.")
            token, secret = tokens.make(user=user, name=name, days=days)
            return self.page(
                request, "api/token.html", title="New API token", token=token, secret=secret, back=back
            )

        return form_page(self, request, title="Make a token", form=_NewForm, do=make, back=back)

    @record_action(
        "Revoke",
        permission="api.change_token",
        intro="It stops working at once.",
        available=lambda t: not t.revoked,
    )
    def revoke(self, request: HttpRequest, token: Token) -> str:
        tokens.revoke(token=token)
        return f"Token {token} is revoked."
