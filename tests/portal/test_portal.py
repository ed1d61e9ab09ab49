import re
from datetime import date, timedelta
from decimal import Decimal
from email import message_from_bytes, policy

import pytest
import time_machine
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from django_otp.oath import TOTP
from django_otp.plugins.otp_totp.models import TOTPDevice

from tests.books import calls
from tests.console.staff import PASSWORD, signed_in
from tests.portal.people import body, payer
from tests.servers import MailServer
from tollbook.accounts.models import Account, Company, Customer, Factor, Office
from tollbook.core.errors import Refused
from tollbook.core.models import Job
from tollbook.orders.models import Order
from tollbook.portal import limits, users
from tollbook.portal.models import PortalUser, Submission
from tollbook.receivables.models import Dispute
from tollbook.runs import jobs

CUSTOMER, EMAIL = "Example Long Distance", "ap@example.com"


@pytest.fixture
def bill(books, settings, tmp_path):
    """Of 1,000 minutes: $11.60 for the common line and $6.28 for switching. It is late on April 10, in New York."""
    settings.TOLLBOOK_OUTBOX = tmp_path / "outbox"
    with time_machine.travel("2026-04-11T02:00:00+00:00"):
        books.load("company", "name,email\nExample Telephone,billing@example.com")
        Company.objects.update(portal_on=True)
        books.new_york()
        books.ingest(calls("2026-03-10,60000,O,TG1,2125550101"))
        yield books.bill("2026-03-31")[0]["number"]


def invite():
    answers = {"customer": Customer.objects.get().pk, "email": "AP@Example.com"}
    return signed_in(f"clerk{User.objects.count()}", "Receivables").post(
        "/admin/portal/portaluser/add/", answers, follow=True
    )


def link(settings, kind="invitation"):
    [path] = settings.TOLLBOOK_OUTBOX.glob(f"portal-*-{kind}.eml")
    return re.search(r"http\S+", message_from_bytes(path.read_bytes(), policy=policy.default).get_content())[
        0
    ]


def choose(url, password=PASSWORD):
    return Client().post(url, {"new_password1": password, "new_password2": password}).status_code


def sign_in(client, password=PASSWORD, **more):
    return client.post(
        "/portal/sign-in/", {"username": " Ap@example.com", "password": password, **more}
    ).status_code


def later(**span):
    return time_machine.travel(timezone.now() + timedelta(**span))


def decide(role, action="accept", **answers):
    url = f"/admin/portal/submission/{Submission.objects.first().pk}/{action}/"
    return signed_in(f"clerk{User.objects.count()}", role).post(url, answers)


def test_an_invitation_works_once_and_expires(bill, settings, client):
    invite()
    first = link(settings)
    assert first.split("/")[-2] not in str(list(PortalUser.objects.values()))
    with later(days=7, minutes=1):
        assert choose(first) == 404
    invite()
    assert [choose(first), choose(link(settings), "short"), choose(link(settings))] == [404, 200, 302]
    assert choose(link(settings)) == 404
    assert sign_in(client) == 302 and bill in client.get("/portal/").text


def test_an_invitation_goes_by_the_mail_server_with_the_companys_address(bill, settings):
    Company.objects.update(portal_address="https://bills.example.com/")
    server = MailServer()
    settings.TOLLBOOK_MAIL_SERVER = {"host": "127.0.0.1", "port": server.port}
    assert "The invitation was not sent" in invite().text
    server.start()
    try:
        invite()
    finally:
        server.stop()
    [message] = server.messages
    assert message.recipients == [EMAIL] and "https://bills.example.com/portal/link/" in message.get_content()


def test_a_reset_works_once_for_an_hour_and_tells_nothing(bill, settings, client):
    invite()
    choose(link(settings))
    sign_in(client)
    answers = [
        Client().post("/portal/forgot/", {"email": each}).url for each in (EMAIL, EMAIL, "who@example.com")
    ]
    assert len(set(answers)) == 1
    jobs.run(Job.objects.get().pk)
    with later(minutes=61):
        assert choose(link(settings, "reset")) == 404
    assert [choose(link(settings, "reset"), "another made-up one") for _ in range(2)] == [302, 404]
    assert client.get("/portal/").status_code == 302  # the old session is over
    assert (sign_in(Client()), sign_in(Client(), "another made-up one")) == (200, 302)


def test_the_consoles_protections_hold(bill, settings, client):
    invite()
    choose(link(settings))
    settings.TOLLBOOK_REQUIRE_TOTP = True
    sign_in(client)
    assert client.get("/portal/bills/", follow=True).redirect_chain == [("/portal/authenticator/", 302)]
    code = f"{TOTP(TOTPDevice.objects.get().bin_key).token():06}"
    assert client.post("/portal/authenticator/", {"password": PASSWORD, "code": code}).url == "/portal/"
    assert [sign_in(Client()) for _ in range(5)] == [200, 200, 200, 200, 429]  # with no code
    with later(minutes=16):
        assert sign_in(Client(), code=f"{TOTP(TOTPDevice.objects.get().bin_key).token():06}") == 302


def test_a_password_is_changed_only_with_the_old_one(bill, settings, client):
    invite()
    choose(link(settings))
    sign_in(client)
    new = dict.fromkeys(("new_password1", "new_password2"), "another made-up one")
    answers = [
        client.post("/portal/password/", new | {"old_password": old}).status_code for old in ("no", PASSWORD)
    ]
    assert answers == [200, 302] and client.get("/portal/").status_code == 200


def test_a_portal_user_is_never_staff(bill, settings, books, client):
    invite()
    choose(link(settings))
    user, administrator = PortalUser.objects.get().user, signed_in("boss", "Administrator")
    assert client.post("/admin/login/", {"username": user.username, "password": PASSWORD}).status_code == 200
    assert client.post("/portal/sign-in/", {"username": "boss", "password": PASSWORD}).status_code == 200
    assert EMAIL not in administrator.get("/admin/console/staff/").text
    with pytest.raises(Exception, match="cannot have a token"):
        books.run("token", user.username)
    user.is_staff = True
    with pytest.raises(Refused):
        user.save()


def test_an_address_is_one_customers_at_a_time(bill):
    invite()
    with pytest.raises(Refused, match=f"is a portal user of {CUSTOMER}"):
        users.invite(customer=Customer.objects.create(name="Another"), email=EMAIL)


def test_a_dispute_opens_on_the_day_that_it_was_sent(bill):
    client, url = payer(CUSTOMER, EMAIL), f"/portal/bills/{bill}/dispute/?line=1"
    claim = {"reference": "C-1", "reason": "<b>Too high</b>"}
    assert "come to $11.60" in client.post(url, claim | {"amount": "11.61"}).text
    page = client.post(
        url, claim | {"amount": "$5", "files": [SimpleUploadedFile("a.html", b"<p>")]}, follow=True
    )
    assert "&lt;b&gt;Too high" in page.text and not Dispute.objects.exists()
    assert "sent already" in client.post(url, claim | {"amount": "5"}).text
    with later(days=9):
        assert "Disputes from the portal" in signed_in("reader", "Receivables").get("/admin/").text
        assert [decide(role).status_code for role in ("Billing", "Receivables", "Receivables")] == [
            403,
            302,
            302,
        ]
    dispute = Dispute.objects.get()
    assert (dispute.opened, dispute.amount, dispute.lines.get().position) == (date(2026, 4, 10), 5, 1)
    file = client.get(re.search(r"/portal/files/\d+/", client.get(f"/portal/disputes/{dispute.pk}/").text)[0])
    assert (body(file), file["Content-Type"], dispute.notes.get().file_name) == (
        "<p>",
        "application/octet-stream",
        "a.html",
    )


def test_a_factor_is_reported_on_the_day_that_it_was_sent(bill):
    client, url = payer(CUSTOMER, EMAIL), f"/portal/accounts/{Account.objects.get().pk}/factor/"
    assert (
        "A PIU is a whole number."
        in client.post(url, {"kind": "piu", "percent": "30.5"}).context["form"].errors["__all__"]
    )
    assert client.post(url, {"kind": "pvu_b", "percent": "99"}).status_code == 200
    client.post(url, {"kind": "piu", "percent": "30"})
    with later(days=40):
        decide("Billing")
    assert list(Factor.objects.values_list("kind", "percent", "reported")) == [
        ("piu", Decimal(30), date(2026, 4, 10))
    ]
    client.post(url, {"kind": "pvu_a", "percent": "12.5"})
    decide("Billing", "decline", answer="Send the study with it.")
    assert "Send the study" in client.get(f"/portal/sent/{Submission.objects.first().pk}/").text
    assert Factor.objects.count() == 1


def test_an_order_is_applied_for_on_the_day_that_it_was_sent(bill):
    client, account = payer(CUSTOMER, EMAIL), Account.objects.get()
    url = f"/portal/accounts/{account.pk}/order/"
    asked = {
        "purchase_order": "PON-7",
        "element": account.tariff.elements.get(code="trunk").pk,
        "quantity": 2,
        "routing": "direct",
        "end_office": Office.objects.get(clli="ALBYNYXADS0").pk,
    }
    assert {"premises", "billing_address", "piu", "design_contact"} < client.post(url, asked).context[
        "form"
    ].errors.keys()
    roles = ("negotiation", "confirmation", "design", "installation", "billing")
    asked |= {f"{role}_contact": "Desk, 518-555-0100" for role in roles}
    client.post(
        url,
        asked | {"premises": "1 Main St", "billing_address": "PO Box 1", "piu": 0, "requested": "2026-06-01"},
    )
    with later(days=3):
        decide("Orders", name="ASR-9")
    order = Order.objects.get()
    assert (order.name, order.applied, order.quantity, order.state) == (
        "ASR-9",
        date(2026, 4, 10),
        2,
        "received",
    )
    assert "PON-7" in client.get(f"/portal/orders/{order.pk}/").text


def test_uploads_have_limits_of_size_and_rate(bill, monkeypatch):
    for name in ("FILE_MEGABYTES", "RECORDS_MEGABYTES", "SUBMISSIONS_AN_HOUR", "COMPARISONS_AN_HOUR"):
        monkeypatch.setattr(limits, name, 1)
    client = payer(CUSTOMER, EMAIL)

    def dispute(reference, *sizes):
        files = [SimpleUploadedFile("a.txt", b"x" * size) for size in sizes]
        return client.post(
            f"/portal/bills/{bill}/dispute/",
            {"reference": reference, "amount": 1, "reason": "x", "files": files},
        )

    def compare(size):
        return client.post(
            f"/portal/bills/{bill}/compare/", {"tolerance": 1, "file": SimpleUploadedFile("a", b"x" * size)}
        )

    assert (
        "over the limit of 1 MB" in dispute("A", 2**20 + 1).text
        and "at most 5" in dispute("A", *[1] * 6).text
    )
    assert "over the limit of 1 MB" in compare(2**20 + 1).text and compare(2**21).status_code == 413
    assert dispute("A").status_code == compare(9).status_code == 302
    assert "1 of these an hour" in dispute("B").text and "1 files an hour" in compare(9).text
    with later(minutes=61):
        assert dispute("B").status_code == 302
