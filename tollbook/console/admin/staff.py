from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import Group
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from tollbook.console import staff as operations
from tollbook.console.models import PORTAL_PREFIX, Staff
from tollbook.console.sign_in import authenticator_of
from tollbook.core import audit
from tollbook.core.admin import ActionForm, BaseAdmin, record_action
from tollbook.core.admin.widgets import style
from tollbook.core.errors import Refused

_PASSWORD_RULE = "At least 12 characters, and not a common password."


class _NewStaffForm(UserCreationForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = _PASSWORD_RULE
        style(self)


class _PasswordForm(ActionForm):
    password = forms.CharField(
        label="New password", strip=False, widget=forms.PasswordInput, help_text=_PASSWORD_RULE
    )
    again = forms.CharField(strip=False, widget=forms.PasswordInput)


@admin.register(Staff)
class StaffAdmin(BaseAdmin):
    list_display = ["username", "first_name", "last_name", "roles", "is_active", "app", "last_login"]
    list_filter = ["is_active", "groups"]
    search_fields = ["username", "first_name", "last_name", "email"]
    ordering = ["username"]
    fields = ["username", "first_name", "last_name", "email", "groups", "is_active"]
    add_fieldsets: Any = [(None, {"fields": [*fields[:-1], "password1", "password2"]})]
    actions_detail: Any = ["set_password", "unlock", "remove_authenticator"]

    def get_queryset(self, request: HttpRequest) -> Any:
        apps = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        staff = super().get_queryset(request).exclude(username__startswith=PORTAL_PREFIX)
        return staff.prefetch_related("groups").annotate(has_app=Exists(apps))

    @admin.display()
    def roles(self, staff: Staff) -> str:
        return "Every right" if staff.is_superuser else operations.described(staff)["roles"]

    @admin.display(description="Authenticator", boolean=True)
    def app(self, staff: Any) -> bool:
        return staff.has_app

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        allowed = super().has_change_permission(request)
        return allowed and (obj is None or operations.may_manage(request.user, obj))

    def has_manage_permission(self, request: HttpRequest, object_id: str) -> bool:
        """One's own password and authenticator are changed on pages that ask for the present ones."""
        staff = self.get_object(request, object_id)
        return self.has_change_permission(request, staff) and staff != request.user

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj == request.user:
            return ["username", "groups", "is_active"]
        return ["username"] if obj else []

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        kwargs["labels"] = {"groups": "Roles", "is_active": "May sign in"}
        kwargs["help_texts"] = {"groups": "", "is_active": "Turn this off when someone leaves."}
        kwargs["help_texts"]["username"] = "The audit log knows them by it, so it never changes."
        return super().get_form(request, obj, change, **kwargs | ({} if obj else {"form": _NewStaffForm}))

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name != "groups":
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        roles = Group.objects.prefetch_related("permissions__content_type")
        offered = [role.pk for role in roles if operations.may_grant(request.user, role)]
        return forms.ModelMultipleChoiceField(
            Group.objects.filter(pk__in=offered).order_by("id"),
            label="Roles",
            required=False,
            widget=UnfoldAdminCheckboxSelectMultipleWidget,
        )

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: Any) -> None:
        form.before = operations.described(Staff.objects.get(pk=obj.pk)) if change else {}
        obj.is_staff = True
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: Any) -> None:
        super().save_related(request, form, formsets, change)
        audit.compare(form.instance, form.before, operations.described(form.instance))

    @record_action("Set password", permission="manage", form=_PasswordForm, icon="key")
    def set_password(self, request: HttpRequest, staff: Staff, password: str, again: str) -> str:
        if password != again:
            raise Refused("The two passwords differ.")
        operations.set_password(staff=staff, password=password)
        return f"{staff} has a new password, and is signed out everywhere."

    @record_action(
        "Unlock", permission="manage", icon="lock_open", intro="This clears their failed sign-in attempts."
    )
    def unlock(self, request: HttpRequest, staff: Staff) -> str:
        operations.unlock(staff=staff)
        return f"{staff} can try again."

    @record_action(
        "Remove authenticator",
        permission="manage",
        icon="phonelink_erase",
        intro="For a lost phone. They sign in with their password alone, and can set up another.",
        available=lambda staff: bool(authenticator_of(staff)),
    )
    def remove_authenticator(self, request: HttpRequest, staff: Staff) -> str:
        operations.remove_authenticator(staff=staff)
        return f"{staff} no longer needs a code."
