"""Every address, signed out and as each role."""

import re
from fnmatch import fnmatch
from html import unescape
from urllib.parse import urljoin

import pytest
from django.contrib.staticfiles import finders
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests.console.addresses import addresses, get, name_of
from tests.console.staff import ROLES, signed_in

PUBLIC = ["", "health", "login"]
ANY_STAFF = [
    "", "health", "login", "logout", "search", "authenticator", "password_change*", "jsi18n", "no-such-page",
    "accounts", "r",
]  # fmt: skip
# What only shows or downloads. Any other page of a record changes something.
READING = re.compile(
    r"""reports/.* | \w+/\w+ (/(change|history|pdf|csv|package|text|calls|next-bill(/brief)?|held|check|unusual
    |returnable|to-return|journal|export|statement|credit-memo|attachment|letter|\w+-pdf))?""",
    re.VERBOSE,
)
CUSTOMERS = [
    "accounts/customer/*",
    "accounts/account/*",
    "accounts/trunkgroup/*",
    "accounts/office*",
    "accounts/kindchange/*",
    "portal/portaluser/*",
]
WORK = {
    "Viewer": [],
    "Orders": ["orders/*", "compliance/duty/*", *CUSTOMERS],
    "Billing": [
        *CUSTOMERS, "accounts/factor/*", "accounts/callfeature/*", "accounts/signallingfinding/*", "usage/*",
        "billing/*", "runs/[!d]*", "runs/draft/*", "runs/delivery/resend", "runs/delivery/sent-by-hand",
        "core/job/*", "compliance/duty/*", "comparisons/comparison/bill", "comparisons/comparison/dispute",
    ],
    "Receivables": [
        "receivables/*", "console/approval/*", "runs/delivery/*-due-date", "comparisons/*", "portal/*",
    ],
    "Tariff editor": ["tariffs/*", "compliance/*"],
    "Administrator": ["*"],
}  # fmt: skip
UPLOADS = {
    "Viewer": "",
    "Orders": "offices accounts contacts trunk-groups orders order-events services disconnects outages charges taxes "
    "tax-exemptions duties",
    "Billing": "calls offices accounts contacts trunk-groups factors call-features exchanges area-codes duties",
    "Receivables": "bank-files payments receipts disputes opening-balances deposits deposit-rates advance-payments "
    "ledger-codes",
    "Tariff editor": "rates contracts duties",
}
# These may be closed to everyone: lists that are only read, other people's requests, and records that a bill used.
CLOSED = ["*/add", "*/delete", "autocomplete", "console/approval/withdraw"]


@pytest.fixture(autouse=True)
def _no_tracebacks(caplog):
    """Writing one out for each refusal takes longer than the refusal."""
    caplog.set_level("ERROR", logger="django.request")


def matches(name, patterns):
    return any(fnmatch(name, pattern) for pattern in patterns)


def is_for(role, name):
    if role == "Administrator" or matches(name, ANY_STAFF):
        return True
    if name.startswith("note/"):
        return role != "Viewer"
    if name.startswith("accounts/account/issue-bills"):
        return role == "Billing"
    if name.startswith(("accounts/customer/send-statement", "invoices/invoice/send-corrected")):
        return role == "Receivables"
    if name.startswith("console/upload"):
        kinds = UPLOADS[role].split()
        kind = name.split("/")[3:4]
        return kind[0] in kinds if kind else bool(kinds)
    if name.startswith(("console/staff", "console/role", "receivables/closing/reopen", "api/")):
        return False
    return bool(READING.fullmatch(name)) or matches(name, WORK[role])


def writes(queries):
    return [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def is_refused(client, url):
    """To both GET and POST, with nothing written. A redirect counts if where it leads is refused."""
    with CaptureQueriesContext(connection) as queries:
        statuses = {send(url, follow=True).status_code for send in (client.get, client.post)}
    return statuses in ({403}, {403, 405}) and not writes(queries)


@pytest.mark.any_database
@pytest.mark.parametrize("who", ["signed out", "no longer staff"])
def test_outsiders_are_sent_to_sign_in(busy_books, who):
    client = Client()
    if who == "no longer staff":
        client = signed_in("former", "Administrator")
        client.staff.is_staff = False
        client.staff.save()
    open_to_them = [
        (address.url, response.status_code)
        for address in addresses()
        if address.name not in [*PUBLIC, "logout"] or address.url == "/admin/"
        for response in (client.get(address.url), client.post(address.url))
        if not response.get("Location", "").startswith("/admin/login/")
    ]
    assert open_to_them == []


@pytest.mark.any_database
def test_staff_with_no_role_see_no_record(busy_books):
    client = signed_in("newcomer")
    assert [
        a.url for a in addresses() if not matches(a.name, ANY_STAFF) and not is_refused(client, a.url)
    ] == []
    for page in ("/admin/", "/admin/search/?q=Y1"):
        assert not re.search(r"NY1|\$\d", client.get(page).text)


@pytest.mark.parametrize(
    "role",
    [pytest.param(role, marks=[] if role == "Administrator" else pytest.mark.any_database) for role in ROLES],
)
def test_a_role_opens_its_own_pages_and_no_others(busy_books, role):
    client, faults, links = signed_in("someone", role), [], {}
    closed, superuser = set(), signed_in("superuser")
    superuser.staff.is_superuser = True
    superuser.staff.save()
    for address in addresses():
        if not is_for(role, address.name):
            closed.add(address.name)
            if not is_refused(client, address.url):
                faults.append(f"{address.url} is open")
            continue
        response = get(client, address.url)
        if response.status_code == 403 and matches(address.name, CLOSED):
            if get(superuser, address.url).status_code != 403:
                faults.append(f"{address.url} is closed")
        elif response.status_code not in expected_statuses(address.name):
            faults.append(f"{address.url} gives {response.status_code}")
        if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            faults += [f"{address.url} loads {asset}" for asset in foreign_assets(response.text)]
            links |= dict.fromkeys(linked_pages(address.url, response.text), address.url)
    faults += [f"{page} links to {name}, which is closed" for name, page in links.items() if name in closed]
    assert not faults, "\n".join(faults)


def expected_statuses(name):
    return {
        "logout": {405},
        "console/upload/decide": {405},
        "no-such-page": {404},
        "r": {404},
        "accounts": {200, 404},
        "health": {503},  # no schedule runs here
        "console/upload/change": {200, 302},
    }.get(name, {200, 302})


def foreign_assets(html):
    """Whatever a page loads that is not this server's own."""
    loaded = re.findall(r'<(?:script|img|link|iframe)\b[^>]*?\b(?:src|href)="([^"]*)"', html)
    return [
        url
        for url in loaded
        if not url.startswith(("data:", "/admin/"))
        and not finders.find(url.removeprefix("/static/").lstrip("/"))
    ]


def linked_pages(url, html):
    targets = re.findall(r'<a\b[^>]*?\shref="([^"]*)"', html)
    return {name_of(urljoin(url, unescape(target))) for target in targets}


def test_stored_files_have_no_address(busy_books, settings, client):
    stored = [path.relative_to(settings.MEDIA_ROOT) for path in settings.MEDIA_ROOT.rglob("*.*")]
    assert {".pdf", ".parquet"} <= {path.suffix for path in stored}
    for path in {path.suffix: path for path in stored}.values():
        for prefix in ("/", "/static/", "/media/", "/files/"):
            assert client.get(f"{prefix}{path}").status_code == 404
