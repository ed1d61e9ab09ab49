"""Home, the navigation, an account's page, the search and the audit log."""

import re
from datetime import date
from html import unescape

import pytest
from django.contrib import admin
from django.urls import reverse
from django.utils.html import strip_tags

from tests.console.staff import signed_in
from tollbook.accounts.models import Account
from tollbook.core import hooks
from tollbook.receivables.models import Payment


@pytest.fixture
def staff(busy_books):
    return signed_in("someone", "Administrator")


def words(response):
    return " ".join(unescape(strip_tags(response.text.replace("<", " <"))).split())


def needs(client):
    """Each item on the home page: its count and its address."""
    found = re.findall(
        r'class="tb-todo.*?href="(.*?)">\s*<b>(.*?)</b>.*?<strong>(.*?)<', client.get("/admin/").text, re.S
    )
    return {unescape(title): (int(count), unescape(url)) for url, count, title in found}


@pytest.mark.parametrize(
    ("title", "count", "there"),
    [
        ("Bills to approve", 1, "Careful Carrier"),
        ("Parked accounts", 1, "Corner Shop"),
        ("Charges past the back-billing limit", 1, "Decide"),
        ("Suspended records", 1, "NOWHERE"),
        ("Unapplied cash", 1, "NO NAME GIVEN"),
        ("Confirm an order", 1, "ASR-2"),
        ("Open disputes", 1, "CLAIM-1"),
        ("Notices that have run out", 1, "7002"),
        ("Waiting for a second person", 1, "$101.00"),
        ("Failed jobs", 1, "Made-up job"),
    ],
)
def test_what_needs_staff_links_to_where_it_is_fixed(staff, title, count, there):
    shown, url = needs(staff)[title]
    assert shown == count
    assert there in words(staff.get(url))


def test_every_kind_of_need_has_a_working_link_and_a_real_permission(staff):
    for item in (item for module in hooks.modules("attention") for item in module.items(date.today())):
        assert staff.staff.has_perm(item.permission), item.title
        assert staff.get(item.url).status_code == 200, item.title  # a filter that is not understood redirects


def test_people_are_shown_only_what_their_roles_look_after(busy_books):
    assert "Waiting for a second person" not in needs(signed_in("clerk", "Orders"))
    assert list(needs(signed_in("cashier", rights=["view_bankitem"]))) == ["Unapplied cash"]


def test_the_sidebar_and_its_tabs_reach_every_list(staff):
    def links(url, marker):
        nav = re.search(f"{marker}.*?</nav>", staff.get(url, follow=True).text, re.S)
        return set(re.findall(r'href="(/admin/[^"]*)"', nav[0])) if nav else set()

    reached = links("/admin/", 'id="nav-sidebar-apps"')
    reached |= {tab for url in reached for tab in links(url, "tb-tabs")}
    lists = {
        reverse(f"admin:{m._meta.app_label}_{m._meta.model_name}_changelist") for m in admin.site._registry
    }
    assert lists - reached == set()


def test_an_accounts_page_has_the_whole_relationship(staff):
    account = Account.objects.get(ban="NY1")
    page = staff.get(f"/admin/accounts/account/{account.pk}/change/")
    shown = words(page)
    for part in ["CHK-1", "CLAIM-1", "DEP-1", "DS3-1", "ASR-1", "TG1", "PIU 30%", "In dispute $20.00"]:
        assert part in shown
    assert "March 2026 Intrastate 2,000" in shown  # two calls of 60,000 seconds
    for invoice in account.invoices.all():
        assert f"/admin/invoices/invoice/{invoice.pk}/pdf/" in page.text
    for url in re.findall(r'href="([^"]*\?account[^"]*)"', page.text):
        assert staff.get(url).status_code == 200, url


def test_the_next_bill_is_previewed_and_not_stored(staff):
    account = Account.objects.get(ban="UT1")
    assert "$400.00 × 1.5%" in words(staff.get(f"/admin/accounts/account/{account.pk}/next-bill/"))
    assert "Next bill, Jun 30, 2026" in words(
        staff.get(f"/admin/accounts/account/{account.pk}/next-bill/brief/")
    )
    assert account.invoices.count() == 3


def test_an_accounts_page_hides_what_its_reader_may_not_see(busy_books):
    page = f"/admin/accounts/account/{Account.objects.get(ban='NY1').pk}/change/"
    shown = words(signed_in("receptionist", rights=["view_account"]).get(page))
    assert "Example Long Distance" in shown
    assert not re.search(r"\$|CHK-1|PIU|Intrastate", shown)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (" ny1 ", "accounts/account"),
        ("2026-000001", "invoices/invoice"),
        ("asr-2", "orders/order"),
        ("DS3-1", "orders/service"),
        ("tg1", "accounts/trunkgroup"),
        ("CHK-1", "receivables/payment"),
    ],
)
def test_an_exact_name_goes_straight_to_its_page(staff, text, place):
    assert staff.get("/admin/search/", {"q": text}).url.startswith(f"/admin/{place}/")


def test_part_of_a_name_lists_the_matches(staff):
    shown = words(staff.get("/admin/search/", {"q": "carrier"}))
    assert "NY2 Careful Carrier" in shown
    assert "NY3 Plain Carrier" in shown
    assert "Slow Payer" not in shown
    for odd in ("%", "\0x\0x\0x", "<i>"):
        page = staff.get("/admin/search/", {"q": odd}).text
        assert "Nothing matches" in page
        assert "<i>" not in page


def test_a_records_history_is_its_part_of_the_audit_log(staff):
    payment = Payment.objects.get(reference="CHK-1")
    form = {
        "reference": "CHK-1",
        "amount": "90",
        "received": "2026-04-15",
        "change_reason": "Misread <check>",
    }
    staff.post(f"/admin/receivables/payment/{payment.pk}/change/", form)
    shown = words(staff.get(f"/admin/receivables/payment/{payment.pk}/history/", follow=True))
    assert "someone Changed Payment CHK-1 on NY1 amount 100.00 → 90.00 Misread <check>" in shown
    assert "CHK-2" not in shown
