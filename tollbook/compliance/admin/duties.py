from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import NoReverseMatch, reverse
from django.utils import timezone
from django.utils.html import format_html
from unfold.decorators import display

from tollbook.compliance.duties import operations
from tollbook.compliance.models import Duty
from tollbook.core.admin import ActionForm, RecordAdmin, record_action, titled_column


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "Open"), ("overdue", "Overdue"), ("done", "Done")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        conditions: dict[str, dict[str, Any]] = {
            "open": {"done": None},
            "overdue": {"done": None, "due__lt": timezone.localdate()},
            "done": {"done__isnull": False},
        }
        return queryset.filter(**conditions.get(self.value() or "", {}))


class DoneForm(ActionForm):
    day = forms.DateField(label="Done on")
    outcome = forms.CharField(
        required=False, widget=forms.Textarea, help_text="What was sent, received or found."
    )

    def prepare(self) -> None:
        self.fields["day"].initial = self.record.account.tariff.today()


@admin.register(Duty)
class DutyAdmin(RecordAdmin):
    list_display = [
        "kind",
        "account",
        "about",
        titled_column("date", "Counted from"),
        "due",
        "state",
        "citation",
    ]
    list_filter = [StateFilter, "kind"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "account__customer__name", "about"]
    autocomplete_fields = ["account"]
    actions_detail: Any = ["mark_done"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        fields = [("account", "kind"), "about", ("date", "due")]
        return [*fields, ("citation", "raised_by"), "done", "outcome"] if obj else fields

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        from_facts = ["account", "kind", "about", "date"] if obj and obj.is_automatic else []
        closing = [] if obj and obj.done else ["done"]  # the button closes it, and tells its record
        return ["citation", "raised_by", *from_facts, *closing]

    def get_changeform_initial_data(self, request: HttpRequest) -> Any:
        return {"date": timezone.localdate()} | super().get_changeform_initial_data(request)

    @display(label={"Open": "info", "Overdue": "danger", "Done": "success", "Done late": "warning"})
    def state(self, duty: Duty) -> str:
        late = (duty.done or timezone.localdate()) > (duty.due or date.max)
        if duty.done:
            return "Done late" if late else "Done"
        return "Overdue" if late else "Open"

    def raised_by(self, duty: Duty) -> str:
        if not duty.is_automatic:
            return "Staff"
        try:
            url = reverse(f"admin:{duty.source_model.replace('.', '_')}_change", args=[duty.source_id])
        except NoReverseMatch:
            return "Tollbook"
        return format_html('Tollbook, from <a class="tb-link" href="{}">this record</a>', url)

    @record_action(
        "Mark done",
        permission="compliance.change_duty",
        form=DoneForm,
        icon="check",
        available=lambda d: not d.done,
    )
    def mark_done(self, request: HttpRequest, duty: Duty, day: date, outcome: str) -> str:
        operations.mark_done(duty=duty, day=day, outcome=outcome)
        return "The duty is done."
