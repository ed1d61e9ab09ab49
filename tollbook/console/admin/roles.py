from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.db.models import Count
from django.http import HttpRequest
from django.utils.text import capfirst

from tollbook.console import roles, staff
from tollbook.console.models import Role, Staff
from tollbook.core import audit
from tollbook.core.admin import BaseAdmin
from tollbook.core.errors import Refused


class _RightsWidget(forms.CheckboxSelectMultiple):
    template_name = "console/rights.html"


@admin.register(Role)
class RoleAdmin(BaseAdmin):
    list_display = ["name", "members"]
    ordering = ["id"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(member_count=Count("user"))

    @admin.display(ordering="member_count")
    def members(self, role: Any) -> int:
        return role.member_count

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request) and (obj is None or self._within_reach(request, obj))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        unused = obj is None or (not obj.user_set.exists() and self._within_reach(request, obj))
        return super().has_delete_permission(request) and unused

    def _within_reach(self, request: HttpRequest, role: Role) -> bool:
        return staff.holds(request.user, role.permissions.select_related("content_type"))

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name != "permissions":
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        offered = [right for right in roles.rights() if staff.holds(request.user, [right])]
        field = forms.ModelMultipleChoiceField(
            Permission.objects.filter(pk__in=[right.pk for right in offered]),
            label="Rights",
            required=False,
            widget=_RightsWidget,
        )
        field.choices = [
            (capfirst(kind.name), [(right.pk, _short(right)) for right in rights])
            for kind, rights in groupby(offered, lambda right: right.content_type)
        ]
        return field

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: Any) -> None:
        form.before = roles.described(Role.objects.get(pk=obj.pk)) if change else {}
        super().save_model(request, obj, form, change)

    def save_related(self, request: Any, form: Any, formsets: Any, change: Any) -> None:
        super().save_related(request, form, formsets, change)
        afresh = Staff.objects.get(pk=request.user.pk)
        if change and not afresh.has_perm("console.change_role"):
            raise Refused("That would take away your own right to change roles. Ask another administrator.")
        audit.compare(form.instance, form.before, roles.described(form.instance))

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        audit.compare(obj, roles.described(obj), {})
        super().delete_model(request, obj)


def _short(right: Permission) -> str:
    """“Can add bill run” is “add”, in the row for bill runs."""
    verb, _, model = right.codename.partition("_")
    plain = model == right.content_type.model and verb in ("add", "change", "delete", "view")
    return verb if plain else right.name.removeprefix("Can ")
