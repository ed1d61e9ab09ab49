"""Shows what a form's change would do to bills before it is saved."""

from hashlib import sha256
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import flatten_fieldsets, unquote
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from tollbook.accounts.admin import FactorAdmin
from tollbook.accounts.models import Factor, SignallingFinding
from tollbook.billing.causes import says_the_past_was_wrong
from tollbook.billing.restating import WATCHED
from tollbook.compliance import what_if
from tollbook.core import actor, alerts
from tollbook.core.admin import RecordAdmin
from tollbook.core.errors import Refused, problems_of
from tollbook.core.money import ZERO
from tollbook.tariffs.admin import RateAdmin
from tollbook.tariffs.models import Rate

_ACCOUNTS_A_PAGE = 20  # each is planned twice, inside the request
_BUTTONS = {"csrfmiddlewaretoken", "_what_if", "_shown", "_edit", "_save", "_continue", "_addanother"}
_REASON = "change_reason"  # asked for on the comparison itself


class WhatIfAdmin(RecordAdmin):
    must_look = False  # whether saving always passes through the comparison

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> Any:
        if not self.must_look and self._may_compare(request, context["original"]):
            button = {"description": "What if…", "icon": "difference", "action_name": "_what_if"}
            context["actions_submit_line"] = [*context.get("actions_submit_line", []), button]
        return super().render_change_form(request, context, *args, **kwargs)

    def changeform_view(self, request: Any, object_id: str | None = None, *args: Any, **kwargs: Any) -> Any:
        if request.method == "POST" and "_edit" not in request.POST:
            record = self._as_answered(request, object_id)
            restates = bool(record) and says_the_past_was_wrong(record)
            unseen = request.POST.get("_shown") != _digest(request)
            unsure = (self.must_look and unseen) or (restates and (unseen or not record.change_reason))
            if record and (unsure or "_what_if" in request.POST):
                if not request.user.has_perm("invoices.view_invoice"):
                    raise PermissionDenied
                return self._comparison(request, record, restates=restates)
        return super().changeform_view(request, object_id, *args, **kwargs)

    def _as_answered(self, request: HttpRequest, object_id: str | None) -> Any:
        """The record as the form would save it. None if it would not."""
        record = self.get_object(request, unquote(object_id)) if object_id else None
        may_save = self.has_change_permission(request, record) if record else self.has_add_permission(request)
        if not may_save or (object_id and not record):
            return None
        fields = flatten_fieldsets(self.get_fieldsets(request, record))
        form = self.get_form(request, record, change=bool(record), fields=fields)(
            request.POST, instance=record
        )
        with transaction.atomic():
            return form.save(commit=False) if form.is_valid() else None

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        if "_edit" in request.POST:  # back from the comparison: show the answers again, and save nothing
            form.is_valid = lambda _: False  # the class was made for this request
        return form

    def _may_compare(self, request: HttpRequest, record: Any) -> bool:
        may_save = self.has_change_permission(request, record) if record else self.has_add_permission(request)
        return may_save and request.user.has_perm("invoices.view_invoice")

    def _comparison(self, request: HttpRequest, record: Any, *, restates: bool) -> HttpResponse:
        before = record.stored()
        page = Paginator(what_if.accounts_reached(record), _ACCOUNTS_A_PAGE).get_page(
            request.POST.get("_what_if")
        )
        warnings: list[str] = []

        def change() -> None:
            getattr(self, "operate", type(record).save)(record)
            warnings.extend(record.warnings())

        try:
            with alerts.collecting(), actor.acting(signed_in=False):  # nothing is given away yet
                effects = [effect for effect in what_if.compare(accounts=page, change=change) if effect]
        except (Refused, ValidationError) as error:
            effects, warnings = [], problems_of(error)
        return self.page(
            request,
            "compliance/what_if.html",
            title="What if this is saved?",
            record=record,
            before=before,
            warnings=warnings,
            accounts=page,
            effects=effects,
            correction=sum((effect.correction for effect in effects), ZERO),
            difference=sum((effect.difference for effect in effects), ZERO),
            restates=restates,
            reason=request.POST.get("change_reason", ""),
            answers=_answers(request),
            shown=_digest(request),
        )


def _answers(request: HttpRequest) -> list[tuple[str, str]]:
    return [
        (name, value)
        for name, values in request.POST.lists()
        if name not in {*_BUTTONS, _REASON}
        for value in values
    ]


def _digest(request: HttpRequest) -> str:
    """Changes when an answer does, so that what is confirmed is what was shown."""
    return sha256(
        repr([(name, value.split()) for name, value in sorted(_answers(request))]).encode()
    ).hexdigest()


# Their own apps lie below billing, and cannot plan a bill.
admin.site.unregister([Rate, Factor])


@admin.register(Rate)
class RateWhatIfAdmin(WhatIfAdmin, RateAdmin):  # type: ignore[misc]
    pass


@admin.register(Factor)
class FactorWhatIfAdmin(WhatIfAdmin, FactorAdmin):  # type: ignore[misc]
    pass


def compare_edits_of_the_past() -> None:
    """Gives the comparison to the page of every record that issued bills rest on and that has no date."""
    for model in (model for model, watch in WATCHED.items() if watch.undated):
        page = type(admin.site.get_model_admin(model))
        if not issubclass(page, WhatIfAdmin):
            admin.site.unregister(model)
            admin.site.register(
                model, type(page.__name__, (WhatIfAdmin, page), {"__module__": page.__module__})
            )


@admin.register(SignallingFinding)
class SignallingFindingAdmin(WhatIfAdmin):
    must_look = True
    list_display = ["customer", "tariff", "found", "ends"]
    list_select_related = ["customer", "tariff"]
    search_fields = ["customer__name", "evidence"]
    autocomplete_fields = ["customer"]
    fieldsets = [
        (
            None,
            {
                "description": "Saving first shows how the customer's bills would change, for you to confirm.",
                "fields": [("customer", "tariff"), ("found", "ends"), "evidence"],
            },
        )
    ]

    def get_changeform_initial_data(self, request: HttpRequest) -> Any:
        return {"found": timezone.localdate()} | super().get_changeform_initial_data(request)
