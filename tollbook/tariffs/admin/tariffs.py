from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IS_POPUP_VAR
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.http import content_disposition_header

from tollbook.core import hooks
from tollbook.core.admin import action
from tollbook.tariffs import file_format, operations, rate_sheet
from tollbook.tariffs.admin.files import import_page
from tollbook.tariffs.admin.hiding import ShownAdmin, choice_page
from tollbook.tariffs.admin.new_tariff import NewTariffForm, new_tariff_page
from tollbook.tariffs.admin.prices import prices_page
from tollbook.tariffs.exporting import export_tariff
from tollbook.tariffs.models import Tariff


def _may_write(request: HttpRequest, *models: str) -> bool:
    return request.user.has_perms(
        [f"tariffs.{verb}_{model}" for model in models for verb in ("add", "change")]
    )


@admin.register(Tariff)
class TariffAdmin(ShownAdmin):
    list_display = ["code", "name", "state", "time_zone"]
    list_display_links = ["code", "name"]
    search_fields = ["code", "name"]
    actions_list: Any = ["choose", "import_file"]

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view
        return [
            path("<int:pk>/prices/", view(self.prices), name="tariffs_prices"),
            path("<int:pk>/export/", view(self.export_file), name="tariffs_export"),
            *super().get_urls(),
        ]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*file_format.DETAILS, "hidden" if obj else "like"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **kwargs | ({} if obj else {"form": NewTariffForm}))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["code"] if obj else []

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        # The first release's form, which has no steps, can still be posted.
        in_one_step = request.method == "POST" and "step" not in request.POST
        if in_one_step or IS_POPUP_VAR in request.GET or not self.has_add_permission(request):
            return super().add_view(request, *args, **kwargs)
        return new_tariff_page(self, request)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change:
            operations.add_defaults(obj, like=form.cleaned_data["like"])

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        tariff = self.get_object(request, object_id)
        if tariff is None or self.wants_form(request) or not self.has_view_permission(request):
            return super().change_view(request, object_id, *args, **kwargs)
        try:
            day = date.fromisoformat(request.GET.get("on", ""))
        except ValueError:
            day = tariff.today()
        return self.page(
            request,
            "tariffs/rate_sheet.html",
            title=tariff.name,
            original=tariff,
            day=day,
            sections=rate_sheet.sections(tariff, day),
            term_groups=rate_sheet.term_groups(tariff, day),
            notices=[module.for_tariff(tariff, day) for module in hooks.modules("notices")],
        )

    def prices(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        if not _may_write(request, "rate"):
            raise PermissionDenied
        return prices_page(self, request, get_object_or_404(Tariff, pk=pk))

    def export_file(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        tariff = get_object_or_404(Tariff, pk=pk)
        saved_as = content_disposition_header(True, f"{tariff.code.lower()}.toml")
        return HttpResponse(
            export_tariff(tariff), "application/toml", headers={"Content-Disposition": saved_as}
        )

    def has_import_permission(self, request: HttpRequest) -> bool:
        return _may_write(request, "tariff", "term", "element", "rate")

    @action(description="Import a tariff", permissions=["import"], url_path="import")
    def import_file(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(self, request)

    @action(description="Choose tariffs", permissions=["change"], url_path="choose")
    def choose(self, request: HttpRequest) -> HttpResponseBase:
        return choice_page(self, request)
