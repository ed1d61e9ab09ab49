from typing import Any, ClassVar

from django.contrib import admin, messages
from django.http import HttpRequest

from tollbook.core.admin import ReadOnlyAdmin, action, link, record_action
from tollbook.usage import operations
from tollbook.usage.models import Difference

_REVIEW = "usage.review_difference"


@admin.register(Difference)
class DifferenceAdmin(ReadOnlyAdmin):
    list_display = ["description", "dropped", "kept", "reviewed"]
    fields: ClassVar[Any] = list_display
    list_filter = ["reviewed"]
    list_select_related = ["file", "kept_file"]
    search_fields = ["file__name", "kept_file__name"]
    list_before_template: Any = "usage/differences.html"
    actions = ["review_selected"]
    actions_detail: Any = ["review"]

    def get_actions(self, request: HttpRequest) -> Any:
        offered = super().get_actions(request) if request.user.has_perm(_REVIEW) else {}
        return {name: each for name, each in offered.items() if name in self.actions}

    @admin.display(description="Duplicate", ordering="file_id")
    def dropped(self, difference: Difference) -> str:
        return link(difference.file, difference)

    @admin.display(description="Record kept", ordering="kept_file_id")
    def kept(self, difference: Difference) -> str:
        return link(difference.kept_file, f"{difference.kept_file}, line {difference.kept_line}")

    @action(description="Mark as reviewed")
    def review_selected(self, request: HttpRequest, differences: Any) -> None:
        messages.success(request, f"Marked {operations.review(differences=differences):,} as reviewed.")

    @record_action(
        "Mark as reviewed", permission=_REVIEW, icon="check", available=lambda each: not each.reviewed
    )
    def review(self, request: HttpRequest, difference: Difference) -> str:
        operations.review(differences=Difference.objects.filter(pk=difference.pk))
        return "Marked as reviewed."
