"""Every route of the portal and the API, as everyone who could ask. A new route fails here until it is listed."""

import re
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
import time_machine
from django.test import Client
from django.urls import get_resolver, reverse

from tests.books import calls
from tests.console.addresses import routes
from tests.console.staff import ROLES, member, signed_in
from tests.portal.people import body, payer
from tollbook.accounts.models import Account, Company, Customer
from tollbook.api import tokens
from tollbook.comparisons.models import Comparison
from tollbook.core import actor
from tollbook.core.models import Note
from tollbook.invoices.models import Invoice
from tollbook.orders.models import Order, OrderEvent
from tollbook.portal import users
from tollbook.portal.models import Attachment, PortalUser, Submission
from tollbook.receivables import operations as receivables
from tollbook.receivables.models import Dispute, Payment

OWNER, OTHER = "Example Long Distance", "Plain Carrier"
OWNERS_WORDS = re.compile(r"NY1|Example Long|CLAIM-|SENT-1|ASR-\d|TG1|CHK-1\b")
OPEN_TO_ANYONE = {"sign_in": [], "sign_out": [], "forgot": [], "set_password": ["made-up"]}
LISTS = [
    "home",
    "statement",
    "bills",
    "payments",
    "disputes",
    "factors",
    "orders",
    "change_password",
    "authenticator",
]


@pytest.fixture(autouse=True)
def _readable_pdfs(monkeypatch, caplog):
    monkeypatch.setattr("tollbook.core.pdf._lay_out", lambda html, finisher: b"%PDF-1.7\n" + html.encode())
    caplog.set_level("ERROR", logger="django.request")


def records(bill_date="2026-04-30"):
    """An address of the owner's, for each route that names a record."""
    account = Account.objects.get(ban="NY1")
    bill, resolved = (
        [account.invoices.get(date=bill_date).number],
        [account.disputes.get(reference="CLAIM-2").pk],
    )
    arguments = {
        **dict.fromkeys(["account_statement", "report_factor", "place_order"], (account.pk,)),
        **dict.fromkeys(["bill", "pdf", "csv", "package", "compare", "dispute_bill"], bill),
        **dict.fromkeys(["comparison", "comparison_calls"], (Comparison.objects.get().pk,)),
        **dict.fromkeys(["dispute", "dispute_letter"], resolved),
        "line": [*bill, 1],
        "order": [Order.objects.get(name="ASR-1").pk],
        "submission": [Submission.objects.get().pk],
        "attachment": [Attachment.objects.get().pk],
    }
    return {name: reverse(f"portal:{name}", args=args) for name, args in arguments.items()}


def lists():
    return {name: reverse(f"portal:{name}") for name in LISTS}


def names_under(prefix):
    return {pattern.name for route, pattern in routes(get_resolver()) if route.startswith(prefix)}


def statuses(client, url):
    return {client.get(url).status_code, client.post(url).status_code}


def test_every_portal_route_is_walked(busy_books):
    assert names_under("/portal/") == {*records(), *LISTS, *OPEN_TO_ANYONE}


@pytest.mark.parametrize("who", ["stranger", "revoked", "superuser", *ROLES])
def test_all_but_portal_users_are_sent_to_sign_in(busy_books, who):
    client = Client() if who == "stranger" else signed_in("someone", *({who} & set(ROLES)))
    if who == "superuser":
        client.staff.is_superuser = True
        client.staff.save()
    if who == "revoked":
        client = payer(OWNER, "gone@example.com")
        assert client.get("/portal/").status_code == 200
        users.revoke(person=client.person)
    for url in (records() | lists()).values():
        for response in (client.get(url), client.post(url)):
            assert response.get("Location", "").startswith("/portal/sign-in/"), url


def test_another_customer_finds_nothing(busy_books):
    client = payer(OTHER, "other@example.com")
    assert {name: statuses(client, url) for name, url in records().items()} == {
        name: {404} for name in records()
    }
    for url in lists().values():
        response = client.get(url)
        assert response.status_code == 200 and not OWNERS_WORDS.search(body(response)), url
    own = Invoice.objects.filter(account__ban="NY3").last().number
    assert (
        client.get(f"/portal/bills/{own}/dispute/?comparison={Comparison.objects.get().pk}").status_code
        == 404
    )


def test_the_owner_sees_all_but_what_is_staffs(busy_books):
    with actor.acting(name="SECRET-NAME", reason="SECRET-REASON"):
        account = Account.objects.get(ban="NY1")
        for record in (account, account.customer, *account.invoices.all(), *account.orders.all()):
            Note.objects.create(
                model=record._meta.label_lower, record_id=record.pk, text="SECRET-NOTE", author="x"
            )
        for dispute in account.disputes.all():
            receivables.add_note(dispute=dispute, text="SECRET-NOTE")
        Dispute.objects.filter(resolved=None).update(reason="SECRET-REASON")  # a letter quotes the claim
        Payment.objects.update(note="SECRET-NOTE")
        OrderEvent.objects.update(note="SECRET-NOTE")
        account.factors.filter(kind="piu").update(percent=55)
        account.trunk_groups.update(terminations=2)
        busy_books.bill("2026-06-30", "--ban", "NY1")
    client, corrected = payer(OWNER, "owner@example.com"), account.invoices.get(date="2026-06-30")
    lines = [
        f"/portal/bills/{corrected}/lines/{line.position}/"
        for line in corrected.lines.all()
        if line.is_correction
    ]
    assert lines
    for url in [*records().values(), *records("2026-06-30").values(), *lists().values(), *lines]:
        response = client.get(url)
        assert response.status_code == 200 and "no-store" in response["Cache-Control"], url
        if url.endswith("package/"):
            archive = ZipFile(BytesIO(response.getvalue()))
            text = b"".join(map(archive.read, archive.namelist())).decode(errors="ignore")
        else:
            text = body(response)
        assert not re.findall(r"SECRET-\w+|command line|NY[23]\b|/admin/", text), url
    assert client.get("/admin/")["Location"].startswith("/admin/login/")


def test_nothing_opens_while_the_portal_is_off(busy_books):
    client = payer(OWNER, "owner@example.com")
    Company.objects.update(portal_on=False)
    urls = [
        *records().values(),
        *lists().values(),
        *(reverse(f"portal:{n}", args=a) for n, a in OPEN_TO_ANYONE.items()),
    ]
    assert {status for url in urls for status in statuses(client, url)} == {404}


def test_an_account_that_moves_leaves_its_past_behind(busy_books):
    before = records()
    Account.objects.filter(ban="NY1").update(customer=Customer.objects.get(name=OTHER))  # on August 14
    with time_machine.travel("2026-10-05"):
        busy_books.ingest(calls(*(f"2026-{day},600,O,TG1,2125550101" for day in ("08-10", "09-10"))))
        busy_books.load("payments", "ban,reference,received,amount\nNY1,AFTER-1,2026-09-20,5")
        *_, august, september = busy_books.bill("2026-09-30", "--ban", "NY1")
        old, new = payer(OWNER, "owner@example.com"), payer(OTHER, "other@example.com")

        assert {name for name, url in before.items() if new.get(url).status_code != 404} == {
            "report_factor",
            "place_order",
        }
        closed = {name for name, url in before.items() if old.get(url).status_code != 200}
        assert closed == {"report_factor", "place_order", "account_statement", "dispute_letter"}
        for name, url in lists().items():
            assert not re.search(r"CLAIM-|ASR-\d|CHK-1\b|Example Long", body(new.get(url))), name
            assert not re.search(f"AFTER-1|{OTHER}|{september['number']}", body(old.get(url))), name
        assert "AFTER-1" in body(new.get("/portal/payments/")) and "CHK-1" in body(
            old.get("/portal/payments/")
        )
        for page in ("package", "compare"):
            opened = [
                new.get(f"/portal/bills/{bill['number']}/{page}/").status_code for bill in (august, september)
            ]
            assert opened == [404, 200]


def test_a_merge_asks_which_portal_users_remain(busy_books):
    stays, goes = payer(OWNER, "stays@example.com"), payer(OTHER, "goes@example.com")
    kept, merged = (Customer.objects.get(name=name) for name in (OTHER, OWNER))
    staff, url = signed_in("someone", "Administrator"), f"/admin/accounts/customer/{kept.pk}/merge/"
    answers = {"merged": merged.pk, "reason": "One carrier"}
    assert staff.post(url, answers).text.count("Say whether this user remains") == 3
    answers |= {f"portal_{pk}": "go" for pk in PortalUser.objects.values_list("pk", flat=True)}
    answers[f"portal_{stays.person.pk}"] = "remain"
    assert (
        staff.post(url, answers | {"previewed": staff.post(url, answers).context["previewed"]}).status_code
        == 302
    )
    assert goes.get("/portal/").status_code == 302
    assert "NY3" in stays.get("/portal/").text
    assert {stays.get(url).status_code for url in records().values()} == {200}


# Who may write by each route, besides administrators. Every role may read.
WRITERS = {
    "payments-list": "Receivables",
    "payments-send-back": "Receivables",
    "disputes-list": "Receivables",
    "disputes-resolve": "Receivables",
    "charges-list": "Orders",
    "orders-list": "Orders",
    "order-events-list": "Orders",
    "factors-list": "Billing",
    "call-files-list": "Billing",
    "bill-runs-list": "Billing",
}
READ = (
    "customers accounts bills lines services rates journal approvals payments disputes charges factors orders"
)
READ = [*READ.split(), "order-events", "call-files", "bill-runs"]
READ_ALONE = {f"{name}-{kind}" for name in READ for kind in ("list", "detail")} | {
    "usage-list",
    "bills-pdf",
    "lines-explanation",
}


def api_requests():
    """(name, method, address) of all but the three routes that hold no data."""
    assert names_under("/api/") == {*WRITERS, *READ_ALONE, "schema", "docs", "no_such_route"}
    for route, pattern in routes(get_resolver()):
        if route.startswith("/api/") and (actions := getattr(pattern.callback, "actions", None)):
            row = pattern.callback.cls.queryset.first()
            url = re.sub(r"<\w+:(\w+)>", lambda found, row=row: str(getattr(row, found[1], 1)), route)
            yield from ((pattern.name, method, url) for method in ("get", "post") if method in actions)
            assert set(actions) <= {"get", "head", "post"} and ("post" in actions) == (
                pattern.name in WRITERS
            )


@pytest.mark.parametrize(
    "who", ["stranger", "customer", "console session", "revoked", "expired", "left", "made up"]
)
def test_the_api_needs_a_good_token(busy_books, who):
    staff = member("someone", "Administrator")
    with time_machine.travel(date(2026, 1, 1)):
        token, secret = tokens.make(user=staff, days=1 if who == "expired" else None)
    client = Client(headers={"Authorization": f"Bearer {secret}{'0' * (who == 'made up')}"})
    if who == "revoked":
        tokens.revoke(token=token)
    elif who == "left":
        staff.is_active = False
        staff.save()
    elif who in ("stranger", "customer", "console session"):
        client = {"stranger": Client, "customer": lambda: payer(OWNER, "a@example.com")}.get(
            who, lambda: signed_in("other", "Administrator")
        )()
    assert {getattr(client, method)(url).status_code for _, method, url in api_requests()} == {401}


@pytest.mark.parametrize("role", ["", *ROLES])
def test_a_token_has_its_users_roles(busy_books, role):
    client = Client(
        headers={"Authorization": f"Bearer {tokens.make(user=member('someone', *filter(None, [role])))[1]}"}
    )
    for name, method, url in api_requests():
        allowed = role in ("Administrator", WRITERS[name]) if method == "post" else bool(role)
        expected = (
            {403}
            if not allowed
            else {400, 415}
            if method == "post"
            else {404 if "call-files-d" in name else 200}
        )
        assert getattr(client, method)(url).status_code in expected, (method, url)
