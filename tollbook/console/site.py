from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject
from unfold.sites import UnfoldAdminSite


class ConsoleSite(UnfoldAdminSite):
    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Django makes this list for every page. The sidebar is our own, so hardly any page reads it."""
        make = super().get_app_list
        return make(request, app_label) if app_label else SimpleLazyObject(lambda: make(request))
