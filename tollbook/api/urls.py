from django.urls import path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from tollbook.api.errors import no_such_route
from tollbook.api.views import reading, writing

_router = SimpleRouter(use_regex_path=False)
for _name, _view in {
    "customers": reading.Customers,
    "accounts": reading.Accounts,
    "bills": reading.Bills,
    "lines": reading.Lines,
    "services": reading.Services,
    "rates": reading.Rates,
    "usage": reading.Usage,
    "journal": reading.Journal,
    "approvals": reading.Approvals,
    "payments": writing.Payments,
    "disputes": writing.Disputes,
    "charges": writing.Charges,
    "factors": writing.Factors,
    "orders": writing.Orders,
    "order-events": writing.OrderEvents,
    "call-files": writing.CallFiles,
    "bill-runs": writing.BillRuns,
}.items():
    _router.register(_name, _view, basename=_name)

app_name = "api"
urlpatterns = [
    # These two hold nothing from the books, and need no token.
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="api/docs.html"), name="docs"),
    *_router.urls,
    re_path("", no_such_route, name="no_such_route"),
]
