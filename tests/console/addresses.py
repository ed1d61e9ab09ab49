"""An address for every route in the URL configuration, so that a new page is tested without being listed."""

import re
from dataclasses import dataclass
from itertools import product
from urllib.parse import urlsplit

from django.apps import apps
from django.contrib import admin
from django.test import RequestFactory
from django.urls import get_resolver, resolve

from tollbook.accounts.models import Account
from tollbook.console.intakes import intakes
from tollbook.console.models import Staff
from tollbook.invoices.models import Invoice, Line
from tollbook.portal.models import Attachment
from tollbook.receivables.models import Dispute, DisputeNote

_PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")
_OTHER_RECORDS = {
    "receivables/dispute/open/<int:pk>/": Invoice,
    "receivables/dispute/attachment/<int:pk>/": DisputeNote,
    "portal/submission/attachment/<int:pk>/": Attachment,
    "comparisons/comparison/bill/<int:invoice_id>/": Invoice,
    "comparisons/comparison/dispute/<int:dispute_id>/": Dispute,
}
_REGEX_ROUTES = {"app_list": "/admin/accounts/", None: "/admin/no-such-page/"}


@dataclass(frozen=True)
class Address:
    url: str
    name: str  # the part after /admin/, without the record's number: "orders/order/confirm"


def addresses():
    """But for the portal's and the API's, which tests/portal/test_isolation.py walks."""
    ours = [pair for pair in routes(get_resolver()) if not pair[0].startswith(("/portal/", "/api/"))]
    urls = {url: None for route, pattern in ours for url in _urls(route, pattern)}
    reports = [url for url in urls if re.fullmatch("/admin/reports/report/.+", url)]
    exports = [f"{url}?format={kind}" for url in reports for kind in ("csv", "xlsx")]
    return [Address(url, name_of(url)) for url in [*urls, *exports]]


def name_of(url):
    url = re.sub(r"\d{4}-\d\d-\d\d", "day", urlsplit(url).path)
    return "/".join(part for part in url.split("/")[1:] if part != "admin" and re.search("[a-z]", part))


def get(client, url):
    response = client.get(url)
    if response.streaming:
        response.getvalue()
    return response


def routes(resolver, prefix="/"):
    for pattern in resolver.url_patterns:
        route = prefix + str(pattern.pattern)
        yield from routes(pattern, route) if hasattr(pattern, "url_patterns") else [(route, pattern)]


def _urls(route, pattern):
    if "(?P<" in route:
        return [_REGEX_ROUTES[pattern.name]]
    if pattern.name == "view_on_site":
        return ["/admin/r/1/1/"]
    choices = [_values(name, route, pattern) for name in _PARAMETER.findall(route)]
    urls = [_PARAMETER.sub("{}", route).format(*values) for values in product(*choices)]
    assert all(resolve(url).route == route[1:] for url in urls), f"Another route hides {route}"
    return urls


def _values(parameter, route, pattern):
    match parameter:
        case "kind":
            return [kind for kind, intake in intakes().items() if intake.columns or "template" not in route]
        case "suffix":
            return ["csv"]
        case "account_id":
            return [Account.objects.get(ban="MD1").pk]
        case "model":
            return ["accounts.account"]
        case "record_id":
            return [Account.objects.get(ban="MD1").pk]
        case "period_end":
            return ["2026-03-31"]
    if model := _OTHER_RECORDS.get(route.removeprefix("/admin/")):
        return [model.objects.earliest("pk").pk]
    request = RequestFactory().get("/")
    request.user = Staff(is_superuser=True)
    pages = admin.site.get_model_admin(apps.get_model(*route.split("/")[2:4]))
    records = list(pages.get_queryset(request).order_by("pk")[:40])
    assert records, f"tests/console/busy.py makes no record for {route}"
    available = getattr(
        pattern.callback, "available", lambda record: isinstance(record, Line) and record.usage_period
    )
    return [next(filter(available, records), records[0]).pk]
