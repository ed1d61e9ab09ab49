"""Prices that are not New York's or West Virginia's are made up."""

from decimal import Decimal
from html.parser import HTMLParser

import pytest
import time_machine
from django.contrib.auth.models import Permission

from tests.books import total
from tollbook.accounts.models import Account, Factor, SignallingFinding
from tollbook.core.models import Change
from tollbook.invoices.models import Invoice
from tollbook.tariffs.models import Element, Rate

CALLS = "start,seconds,direction,trunk_group,calling,called\n"
RATE = "/admin/tariffs/rate/add/"
FACTOR = "/admin/accounts/factor/add/"
FINDING = "/admin/accounts/signallingfinding/add/"


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-05-20 16:00 +0000"):
        yield


def billed(books, called="5185550111", fcc="0.002"):
    """1,000 originating minutes in each of March, April and May, of which the first two are billed."""
    books.new_york()
    if fcc:
        books.load("rates", f"tariff,element,rate,effective\nFCC,local_switching,{fcc},2026-01-01")
    days = [f"2026-0{month}-{day}" for month in (3, 4, 5) for day in range(10, 14)]
    books.ingest(CALLS + "\n".join(f"{day} 10:00:00,15000,O,TG1,5185550100,{called}" for day in days))
    books.load("payments", "ban,reference,received,amount\nNY1,P1,2026-04-10,17.88")  # so nothing is late
    books.bill("2026-04-30")
    return Account.objects.get()


def rate(tariff, element, price, effective, **scope):
    element = Element.objects.get(tariff__code=tariff, code=element)
    return {"element": element.pk, "rate": price, "effective": effective, "_what_if": ""} | scope


def figures(shifts):
    return [(shift.date.month, str(shift.before), str(shift.after)) for shift in shifts]


def confirm(client, url, page, **changes):
    """Send the page's hidden answers back, as its button does."""
    answers = {}

    class Hidden(HTMLParser):
        def handle_starttag(self, tag, attrs):
            if dict(attrs).get("type") == "hidden":
                answers[dict(attrs)["name"]] = dict(attrs).get("value", "")

    Hidden().feed(page.text)
    return client.post(url, answers | {"_save": ""} | changes)


def test_a_rate_change_is_shown_before_it_is_saved(books, admin_client):
    billed(books)
    assert 'name="_what_if"' in admin_client.get(RATE).text
    stored = [model.objects.count() for model in (Rate, Invoice, Change)]
    answers = rate("NY", "local_switching", "0.01", "2026-04-01", area="verizon", direction="originating")
    page = admin_client.post(RATE, answers)
    [effect] = page.context["effects"]
    # Common line is 11.60 throughout. Local switching goes from 6.28 to 10.00 in April and May.
    assert figures(effect.issued) == [(4, "17.88", "21.60")]
    assert figures(effect.coming) == [(5, "17.88", "25.32")]
    assert [model.objects.count() for model in (Rate, Invoice, Change)] == stored

    confirm(admin_client, RATE, page)
    with time_machine.travel("2026-06-02"):
        assert total(books.bill("2026-05-31")[0], "usage") == Decimal("25.32")


def test_a_corrected_monthly_rate_reaches_the_bills_that_charged_it(books, admin_client):
    books.open_account("WV1", "WV")
    books.load("services", "service,ban,element,quantity,starts\nD1,WV1,did_block,2,2026-03-01")
    books.bill("2026-04-30")
    row = Rate.objects.get(element__code="did_block")
    url, answers = f"/admin/tariffs/rate/{row.pk}/change/", rate("WV", "did_block", "4", "2015-09-20")
    assert "needs a reason" in admin_client.post(url, answers).text
    [effect] = admin_client.post(url, answers | {"change_reason": "Misread"}).context["effects"]
    assert [shift.difference for shift in effect.issued] == [2, 1]  # March and April, then May
    assert figures(effect.coming) == [(5, "7.00", "11.00")]
    assert Rate.objects.get(pk=row.pk).rate == Decimal("3.50")


def test_a_first_price_releases_what_was_held(books, admin_client):
    billed(books, called="3125550122", fcc=None)
    [effect] = admin_client.post(RATE, rate("FCC", "local_switching", "0.002", "2026-01-01")).context[
        "effects"
    ]
    assert figures(effect.issued) == [(3, "0.00", "2.00"), (4, "0.00", "2.00")]
    assert effect.released == ["No FCC rate for originating minutes at ALBYNYXADS0"]


def test_a_factor_change_is_shown_before_it_is_saved(books, admin_client):
    answers = {"kind": "pvu_a", "percent": "100", "account": billed(books).pk, "_what_if": ""}
    [effect] = admin_client.post(FACTOR, answers | {"effective": "2026-03-01"}).context["effects"]
    assert figures(effect.issued) == [(3, "17.88", "2.00"), (4, "17.88", "2.00")]
    [effect] = admin_client.post(FACTOR, answers | {"reported": "2026-04-10"}).context["effects"]
    assert (effect.issued, figures(effect.coming)) == (
        [],
        [(5, "17.88", "2.00")],
    )  # a report never reaches back
    assert not Factor.objects.exists()


def test_many_accounts_are_compared_a_page_at_a_time(books, admin_client, monkeypatch):
    monkeypatch.setattr("tollbook.compliance.admin.what_if._ACCOUNTS_A_PAGE", 2)
    for n in range(3):
        books.open_account(f"WV{n}", "WV", opened="2026-05-01")
        books.load("services", f"service,ban,element,quantity,starts\nD{n},WV{n},did_block,1,2026-05-01")
    answers = rate("WV", "did_block", "4", "2026-01-01")
    pages = [admin_client.post(RATE, answers | {"_what_if": number}) for number in ("", "2")]
    assert [[e.account.ban for e in page.context["effects"]] for page in pages] == [["WV0", "WV1"], ["WV2"]]


def test_a_finding_of_altered_signalling_is_confirmed_after_its_difference(books, admin_client):
    account = billed(books, called="3125550122")
    answers = {"customer": account.customer_id, "tariff": account.tariff_id, "found": "2026-05-20"}
    page = admin_client.post(FINDING, answers | {"evidence": "Test calls\nlost their numbers", "_save": ""})
    assert figures(page.context["effects"][0].issued) == [(3, "2.00", "17.88"), (4, "2.00", "17.88")]
    confirm(admin_client, FINDING, page, ends="2026-03-31")  # not what was shown
    form = confirm(admin_client, FINDING, page, _edit="")
    assert "lost their numbers</textarea>" in form.text
    assert not SignallingFinding.objects.exists()
    confirm(admin_client, FINDING, page)
    with time_machine.travel("2026-06-02"):
        assert total(books.bill("2026-05-31")[0], "usage") == 3 * Decimal("17.88") - 4


def test_a_finding_needs_a_tariff_with_the_clause(books, admin_client):
    books.open_account("MD1", "MD")
    account = Account.objects.get()
    answers = {
        "customer": account.customer_id,
        "tariff": account.tariff_id,
        "found": "2026-05-20",
        "evidence": "x",
    }
    assert "does not re-rate traffic" in admin_client.post(FINDING, answers).text


@pytest.mark.parametrize("rights", [["view_rate", "view_invoice"], ["add_rate"]])
def test_comparing_takes_the_rights_to_save_and_to_see_bills(books, admin_client, admin_user, rights):
    admin_user.is_superuser = False
    admin_user.save()
    admin_user.user_permissions.set(Permission.objects.filter(codename__in=rights))
    assert admin_client.post(RATE, rate("WV", "did_block", "4", "2026-01-01")).status_code == 403
