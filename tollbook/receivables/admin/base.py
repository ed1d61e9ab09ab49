"""What the receivables pages share."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import path
from django.utils.timezone import localdate
from unfold.widgets import UnfoldAdminTextInputWidget

from tollbook.accounts.models import Account
from tollbook.accounts.validators import believable_date
from tollbook.core.admin import BaseAdmin, RecordAdmin, action, link
from tollbook.core.admin.base import RecordForm
from tollbook.core.errors import Refused
from tollbook.core.forms import DollarField
from tollbook.receivables import queries


def day_field(label: str, **options: Any) -> forms.DateField:
    options.setdefault("initial", localdate)
    return forms.DateField(label=label, validators=believable_date, **options)


def money_field(label: str, **options: Any) -> DollarField:
    return DollarField(label=label, min_value=0, **options)


def bill_date_of(account: Account, text: str) -> date | None:
    """Staff name a bill by its number or by its date."""
    if not text:
        return None
    try:
        return queries.find_bill_date(account, text)
    except Refused as refusal:
        try:
            return forms.DateField().clean(text)
        except forms.ValidationError:
            raise refusal from None


class BillForm(RecordForm):
    def clean_bill_date(self) -> date | None:
        account = self.cleaned_data.get("account") or (self.instance.account if self.instance.pk else None)
        try:
            return account and bill_date_of(account, self.cleaned_data["bill_date"])
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class Panelled(BaseAdmin):
    """Adds cards to a record's page, from `receivables/panels/<model>.html`, and pages of the admin's own."""

    # route: the permission it needs. `name/<int:pk>` calls `name_page(request, pk)`.
    pages: dict[str, str] = {}
    change_form_outer_before_template: Any = "receivables/panel.html"

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name != "bill_date":
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        help_text = f"Its number or its date. {db_field.help_text if db_field.blank else ''}"
        return forms.CharField(
            label="Bill", required=not db_field.blank, help_text=help_text, widget=UnfoldAdminTextInputWidget
        )

    def panel(self, record: Any) -> dict[str, Any] | None:
        return None

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if (obj := kwargs.get("obj")) and (panel := self.panel(obj)) is not None:
            context |= panel | {"panel": f"receivables/panels/{self.opts.model_name}.html"}
        return super().render_change_form(request, context, *args, **kwargs)

    def get_urls(self) -> list[Any]:
        view, prefix = self.admin_site.admin_view(self._own_page), f"receivables_{self.opts.model_name}"
        own = []
        for route in self.pages:
            name = route.split("/")[0]
            own.append(path(f"{route}/", view, {"route": route}, name=f"{prefix}_{name}"))
        return [*own, *super().get_urls()]

    def _own_page(self, request: HttpRequest, route: str, **kwargs: Any) -> Any:
        if not request.user.has_perm(f"receivables.{self.pages[route]}"):
            raise PermissionDenied
        return getattr(self, f"{route.split('/')[0]}_page")(request, **kwargs)

    @admin.display(description="BAN", ordering="account__ban")
    def ban(self, record: Any) -> str:
        return link(record.account) if record.account_id else "—"


class AccountRecordAdmin(Panelled, RecordAdmin):
    """A record of one account, which it keeps."""

    form = BillForm
    autocomplete_fields = ["account"]
    list_select_related = ["account"]
    fixed: list[str] = []  # fields that cannot change once it is stored

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["account", *self.fixed, *self.readonly_fields] if obj else self.readonly_fields

    def get_changeform_initial_data(self, request: HttpRequest) -> Any:
        today = dict.fromkeys(("received", "opened"), localdate())
        return today | super().get_changeform_initial_data(request)


def download_action(
    title: str, *, permission: str, available: Callable[[Any], bool] = bool
) -> Callable[[Callable[..., Any]], Any]:
    """A button that fetches a file at once. Decorates `def name(self, record)`."""

    def decorate(method: Callable[..., Any]) -> Any:
        @wraps(method)
        def view(admin: Any, request: HttpRequest, object_id: str) -> HttpResponseBase:
            record = admin.get_object(request, object_id)
            if record is None or not available(record):
                raise Http404
            return method(admin, record)

        view.available = available  # type: ignore[attr-defined]
        url_path = method.__name__.replace("_", "-")
        return action(description=title, permissions=[permission], icon="picture_as_pdf", url_path=url_path)(
            view
        )

    return decorate


def state_filter(**states: tuple[str, Callable[[], models.Q]]) -> type[admin.SimpleListFilter]:
    """`?state=name`, from each name's label and condition."""

    class StateFilter(admin.SimpleListFilter):
        title = parameter_name = "state"

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(name, label) for name, (label, _) in states.items()]

        def queryset(self, request: HttpRequest, queryset: Any) -> Any:
            chosen = states.get(self.value() or "")
            return queryset.filter(chosen[1]()) if chosen else queryset

    return StateFilter
