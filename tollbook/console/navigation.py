"""The sidebar and the tabs, arranged by people's work. Each person sees only what they may open."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import get_script_prefix, resolve, reverse
from django.utils.text import capfirst

from tollbook.console import intakes


@dataclass(frozen=True)
class _Page:
    title: str
    route: str
    like: str = ""  # it is open to those who may view this model


@dataclass(frozen=True)
class _Place:
    """An entry in the sidebar. Its tabs are models' lists, by label, and other pages."""

    title: str
    icon: str
    tabs: list[str | _Page]
    rest_of: str = ""  # an app whose lists come here unless they are placed elsewhere


@dataclass(frozen=True)
class Link:
    title: str
    url: str


_SIDEBAR = {
    "": [
        _Place("Home", "home", [_Page("Home", "index")]),
        _Place(
            "Accounts",
            "contacts",
            ["accounts.account", "accounts.customer", "accounts.factor", "accounts.kindchange"],
            "accounts",
        ),
        _Place("Portal", "public", ["portal.submission", "portal.portaluser"]),
        _Place(
            "Upload",
            "upload_file",
            [_Page("Upload a file", "console_upload_choose", "console.upload"), "console.upload"],
        ),
        _Place("Reports", "bar_chart", ["reports.report"], "reports"),
    ],
    "Usage": [
        _Place(
            "Call files",
            "call",
            [
                "usage.callfile",
                "usage.dailytotal",
                _Page("Unusual days", "usage_unusual_days", "usage.dailytotal"),
                "usage.columnmapping",
                "runs.feed",
            ],
            "usage",
        ),
        _Place("Suspense", "report", ["usage.suspense", "usage.difference"]),
        _Place(
            "Network",
            "hub",
            [
                "accounts.trunkgroup",
                "accounts.office",
                "accounts.officechange",
                "usage.exchange",
                "usage.unknowntrunk",
                "usage.areacode",
            ],
        ),
    ],
    "Orders": [
        _Place("Orders", "assignment", ["orders.order"], "orders"),
        _Place(
            "Services",
            "cable",
            [
                "orders.service",
                "orders.disconnect",
                "orders.outage",
                "orders.assignment",
                "orders.specialconstruction",
            ],
        ),
        _Place("Other charges", "sell", ["orders.onetimecharge", "orders.bnaorder", "accounts.callfeature"]),
    ],
    "Billing": [
        _Place("Bill runs", "play_circle", ["runs.run", "runs.draft", "runs.parkedaccount"], "runs"),
        _Place(
            "Bills",
            "receipt_long",
            ["invoices.invoice", "invoices.line", "runs.delivery", "runs.paperbatch"],
            "invoices",
        ),
        _Place(
            "Held charges",
            "pause_circle",
            [_Page("Held charges", "billing_held", "invoices.invoice")],
            "billing",
        ),
    ],
    "Receivables": [
        _Place(
            "Payments",
            "payments",
            [
                "receivables.payment",
                "receivables.receipt",
                "receivables.checkbatch",
                "receivables.bankitem",
                "receivables.bankfile",
                "receivables.deposit",
                "receivables.advancepayment",
                "receivables.depositrate",
            ],
        ),
        _Place(
            "Disputes and credits",
            "gavel",
            [
                "receivables.dispute",
                "comparisons.comparison",
                "receivables.adjustment",
                "receivables.waiver",
                "receivables.dueextension",
                "console.approval",
            ],
        ),
        _Place(
            "Collections",
            "mail",
            ["receivables.receivable", "receivables.notice", "receivables.cutoff", "receivables.letter"],
        ),
        _Place("Ledger", "menu_book", ["receivables.entry", "receivables.closing"], "receivables"),
    ],
    "Set-up": [
        _Place(
            "Tariffs and rates",
            "price_change",
            [
                "tariffs.tariff",
                "tariffs.rate",
                _Page("Rate check", "compliance_rate_check", "tariffs.rate"),
                "tariffs.element",
                "tariffs.term",
                "compliance.federalcap",
                "orders.tax",
                "orders.taxexemption",
            ],
            "tariffs",
        ),
        _Place(
            "Compliance",
            "fact_check",
            ["compliance.duty", "compliance.contract", "accounts.signallingfinding"],
            "compliance",
        ),
        _Place("Audit log", "history", ["core.change"]),
        _Place(
            "Settings",
            "settings",
            ["accounts.company", "console.staff", "console.role", "api.token", "core.job"],
            "core",
        ),
    ],
}
_PLACED = {tab for places in _SIDEBAR.values() for place in places for tab in place.tabs}


def frame(request: Any) -> dict[str, Any]:
    """Context for every page: the sidebar, the tabs of the place that it is in, and the trail to it."""
    if not admin.site.has_permission(request):
        return {}
    lists = {model._meta.label_lower: pages for model, pages in admin.site._registry.items()}
    tabs = {place.title: _tabs(request, place, lists) for places in _SIDEBAR.values() for place in places}
    home = reverse("admin:index")
    within = [
        (title, tab)
        for title, links in tabs.items()
        for tab in links
        if request.path == tab.url or (tab.url != home and request.path.startswith(tab.url))
    ]
    here, tab = max(within, key=lambda pair: len(pair[1].url), default=("", None))
    # The theme hands its title template nothing of ours but the request.
    request.trail = [tab] if tab else []
    if tab and request.path == f"{tab.url}add/":
        request.trail.append(Link("New", request.get_full_path()))
    sidebar = [
        {
            "title": title,
            "items": [
                {
                    "title": place.title,
                    "icon": place.icon,
                    "link": tabs[place.title][0].url,
                    "active": place.title == here,
                    "has_permission": True,
                }
                for place in places
                if tabs[place.title]
            ],
        }
        for title, places in _SIDEBAR.items()
    ]
    # The one company has no list, so its own page carries the tabs.
    if not tab or tab.url not in (request.path, reverse("admin:accounts_company_changelist")):
        return {"sidebar_navigation": sidebar}
    uploads = _uploads(request)
    shown = tabs[here] if uploads or len(tabs[here]) > 1 else []
    return {"sidebar_navigation": sidebar, "place_tabs": shown, "place_uploads": uploads}


def _uploads(request: HttpRequest) -> list[Link]:
    """The kinds of file that fill the list on this page."""
    listed = getattr(getattr(resolve(request.path_info).func, "model_admin", None), "model", None)
    return [
        Link(f"Upload {intake.title.lower()}", reverse("admin:console_upload_send", args=[intake.kind]))
        for intake in intakes.allowed(request.user)
        if intake.model is listed
    ]


def _tabs(request: HttpRequest, place: _Place, lists: dict[str, Any]) -> list[Link]:
    rest = [label for label in lists if label.startswith(f"{place.rest_of}.") and label not in _PLACED]
    prefix = get_script_prefix()
    pages = [
        tab if isinstance(tab, _Page) else _list_page(lists[tab])
        for tab in [*place.tabs, *rest]
        if not isinstance(tab, str) or tab in lists
    ]
    return [
        Link(page.title, _address(page.route, prefix))
        for page in pages
        if not page.like or lists[page.like].has_view_permission(request)
    ]


@cache
def _address(route: str, _prefix: str) -> str:
    """Every page links to all the others, and finding an address is slow."""
    return reverse(f"admin:{route}")


def _list_page(pages: Any) -> _Page:
    meta = pages.opts
    return _Page(
        capfirst(meta.verbose_name_plural), f"{meta.app_label}_{meta.model_name}_changelist", meta.label_lower
    )
