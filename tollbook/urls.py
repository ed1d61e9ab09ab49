from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from tollbook.compliance.admin.what_if import compare_edits_of_the_past
from tollbook.console.authenticator import authenticator
from tollbook.console.home import home
from tollbook.console.search import search
from tollbook.console.sign_in import SignInView
from tollbook.core.admin.notes import add_note

admin.autodiscover()
compare_edits_of_the_past()
staff_only = admin.site.admin_view
# The admin spells this route by the order in which pages are registered. Here it stays as it was released.
_APPS = "core|accounts|console|runs|invoices|reports|compliance|tariffs|billing|receivables|orders|usage"

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("", include("tollbook.runs.urls")),
    path("portal/", include("tollbook.portal.urls")),
    path("api/v1/", include("tollbook.api.urls")),
    # These come first, to stand in for the admin's own pages at the same addresses.
    path("admin/", staff_only(home)),
    path("admin/search/", staff_only(search)),
    path("admin/login/", SignInView.as_view()),
    path("admin/authenticator/", staff_only(authenticator), name="authenticator"),
    path("admin/note/<str:model>/<int:record_id>/", staff_only(add_note), name="note"),
    path("admin/", include([re_path(rf"^(?P<app_label>{_APPS})/$", staff_only(admin.site.app_index))])),
    path("admin/", admin.site.urls),
]
