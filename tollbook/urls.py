from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from tollbook.compliance.admin.what_if import compare_edits_of_the_past
from tollbook.console.authenticator import authenticator
from tollbook.console.home import home
from tollbook.console.search import search
from tollbook.console.sign_in import SignInView

admin.autodiscover()
compare_edits_of_the_past()
staff_only = admin.site.admin_view

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("", include("tollbook.runs.urls")),
    # These come first, to stand in for the admin's own pages at the same addresses.
    path("admin/", staff_only(home)),
    path("admin/search/", staff_only(search)),
    path("admin/login/", SignInView.as_view()),
    path("admin/authenticator/", staff_only(authenticator), name="authenticator"),
    path("admin/", admin.site.urls),
]
