from typing import Any, ClassVar

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from tollbook.core import audit
from tollbook.core.admin import ReadOnlyAdmin, page_url
from tollbook.core.errors import Refused
from tollbook.invoices.exports import Export

CALL_RECORDS = "usage.view_callfile"


class IssuedAdmin(ReadOnlyAdmin):
    """Shows a record on a page of its own design, with further pages and downloads beneath it."""

    # `<id>/name/` calls `name_page(request, record)`, for staff who may view the record.
    pages: ClassVar[list[str]] = []

    def record_page(self, request: HttpRequest, record: Any) -> HttpResponse:
        raise NotImplementedError

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.record_page(request, self._record(request, object_id))

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self._subpage)
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        own = [path(f"<int:object_id>/{n}/", view, {"name": n}, name=f"{prefix}_{n}") for n in self.pages]
        return [*own, *super().get_urls()]

    def export(self, request: HttpRequest, record: Any, export: Export) -> HttpResponseBase:
        """The file if it is small or ready, and otherwise a page that has a job make it."""
        if not request.user.has_perm(CALL_RECORDS):
            raise PermissionDenied
        if file := export.open():
            audit.note(record, f"Downloaded {export.name}")
            return FileResponse(file, filename=export.name, as_attachment=True)
        if request.method == "POST":
            export.request()
            return redirect(request.path)
        context = {"original": record, "export": export, "job": export.job(), "back": page_url(record)}
        return self.page(request, "invoices/export.html", title=export.label, **context)

    def _subpage(self, request: HttpRequest, object_id: int, name: str) -> Any:
        record = self._record(request, str(object_id))
        try:
            return getattr(self, f"{name}_page")(request, record)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(page_url(record))

    def _record(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record
