from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.contrib.admin.checks import ModelAdminChecks
from django.contrib.admin.options import IS_POPUP_VAR, IncorrectLookupParameters
from django.contrib.admin.views.main import PAGE_VAR
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DEFAULT_DB_ALIAS, models
from django.db.models.deletion import Collector
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.text import capfirst
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminTextareaWidget, UnfoldAdminTextInputWidget

from tollbook.core import alerts, second_person
from tollbook.core.admin import exports
from tollbook.core.admin.display import page_url
from tollbook.core.admin.widgets import DateInput
from tollbook.core.errors import Refused, problems_of
from tollbook.core.models import Record, forget_check


@contextmanager
def _showing_alerts(request: HttpRequest) -> Iterator[None]:
    with alerts.collecting() as said:
        yield
    for text in said:
        messages.warning(request, text)


def _narrow_choices(form: Any, record: Any, request: HttpRequest) -> None:
    """To the rows that their model offers, and the one that the record or the link already names."""
    for name, field in form.base_fields.items():
        rows = getattr(field, "queryset", None)
        if rows is not None and name not in form.declared_fields and getattr(rows.model, "offered", None):
            named = str(getattr(record, f"{name}_id", None) or request.GET.get(name, ""))
            field.queryset = rows.filter(
                rows.model.offered | models.Q(pk=named if named.isdecimal() else None)
            )


class BaseAdmin(ModelAdmin):
    list_per_page = 50
    empty_value_display = "—"
    actions: Any = None  # bulk deletion would skip each record's own rules
    formfield_overrides: Any = {  # type: ignore[misc]
        models.DateField: {"widget": DateInput},
        models.TextField: {"widget": UnfoldAdminTextareaWidget(attrs={"rows": 3})},
    }
    list_after_template: Any = "core/export_links.html"
    # Unfold's own checks read the database, which may not exist yet.
    checks_class: ClassVar[Any] = ModelAdminChecks

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        kind = request.GET.get(exports.PARAMETER)
        if kind not in exports.KINDS or not self.has_view_or_change_permission(request):
            return super().changelist_view(request, extra_context)
        request.GET, request.exporting = request.GET.copy(), True
        for name in (exports.PARAMETER, PAGE_VAR):
            request.GET.pop(name, None)
        try:
            return exports.export(self, self.get_changelist_instance(request), kind)
        except IncorrectLookupParameters:
            messages.error(request, "This list has no such filter.")
            return redirect(request.path)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(f"{request.path}?{request.GET.urlencode()}")

    def get_paginator(
        self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any
    ) -> Any:
        exporting = getattr(request, "exporting", False)
        pages = super().get_paginator(
            request, queryset, exports.MOST_ROWS if exporting else per_page, *args, **kwargs
        )
        if exporting and pages.num_pages > 1:
            raise Refused(
                f"An export has at most {exports.MOST_ROWS:,} rows. Filter these {pages.count:,} first."
            )
        return pages

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            with _showing_alerts(request):
                return super().changeform_view(request, *args, **kwargs)
        except (Refused, ValidationError) as error:
            # An operation refused what the form had let through. Show the form again, with the cause.
            request.refusal = problems_of(error)
            return super().changeform_view(request, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        _narrow_choices(form, obj, request)
        problems: list[str] = getattr(request, "refusal", [])
        if not problems:
            return form

        class RefusedForm(form):  # type: ignore[misc,valid-type]
            def full_clean(self) -> None:
                super().full_clean()
                self.add_error(None, ValidationError(problems))

        return RefusedForm

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        try:
            with _showing_alerts(request):
                return super().delete_view(request, object_id, extra_context)
        except (Refused, ValidationError) as error:
            messages.error(request, " ".join(problems_of(error)))
            return redirect(page_url(self.get_object(request, object_id)))  # type: ignore[arg-type]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Counts what stands in the way, where Django would list every bill and call total."""
        try:
            Collector(using=DEFAULT_DB_ALIAS).collect(objs)
        except models.ProtectedError as error:
            kinds = Counter(row._meta for row in error.protected_objects)
            return (
                [],
                {},
                set(),
                sorted(f"{capfirst(k.verbose_name_plural)}: {n:,}" for k, n in kinds.items()),
            )
        return super().get_deleted_objects(objs, request)

    def log_addition(self, *args: Any, **kwargs: Any) -> Any:
        """Django's own log is not kept: there is one audit log."""

    log_change = log_deletions = log_addition

    def get_actions_detail(self, request: HttpRequest, object_id: Any) -> list[Any]:
        record = self.get_object(request, object_id)
        offered = super().get_actions_detail(request, object_id) if record else []
        return [action for action in offered if getattr(action.method, "available", bool)(record)]

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        query = urlencode({"model": self.opts.label_lower, "record_id": object_id})
        return redirect(f"{reverse('admin:core_change_changelist')}?{query}")

    def wants_form(self, request: HttpRequest) -> bool:
        """For a record whose address shows a page of its own, with the form behind `?edit`."""
        return request.method == "POST" or bool({"edit", IS_POPUP_VAR} & set(request.GET))

    def page(self, request: HttpRequest, template: str, *, title: str, **context: Any) -> HttpResponse:
        """A page of this admin's own, inside the console's frame."""
        frame = self.admin_site.each_context(request) | {"opts": self.opts, "title": title}
        return TemplateResponse(request, template, frame | context)


class ReadOnlyAdmin(BaseAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class RecordForm(forms.ModelForm):
    change_reason = forms.CharField(
        label="Reason for the change",
        required=False,
        widget=UnfoldAdminTextInputWidget,
        help_text="Kept in the audit log.",
    )

    def clean(self) -> Any:
        self.instance.change_reason = self.cleaned_data.get("change_reason", "")
        return super().clean()

    def _post_clean(self) -> None:
        """A second person is asked for only on saving, once the whole form is known to be right."""
        with second_person.listing() as given_away:
            super()._post_clean()  # type: ignore[misc]
        if given_away:
            forget_check()


class RecordAdmin(BaseAdmin):
    """For a `Record`: asks why an existing one is changed, and shows its warnings."""

    form: Any = RecordForm

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [field for field in super().get_fields(request, obj) if field != "change_reason"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = list(super().get_fieldsets(request, obj))
        if obj and self.has_change_permission(request, obj):
            fieldsets.append((None, {"fields": ["change_reason"]}))
        return fieldsets

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        try:
            if isinstance(obj, Record):
                obj.check_delete()
        except Refused:
            return False
        return super().has_delete_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: models.Model, form: Any, change: Any) -> None:
        super().save_model(request, obj, form, change)
        for warning in obj.warnings() if isinstance(obj, Record) else []:
            messages.warning(request, warning)
