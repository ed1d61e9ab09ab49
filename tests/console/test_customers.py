"""A customer across its accounts: its page, statement, former names and merging. Also notes and exports."""

import csv
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import pytest
from django.contrib import admin
from django.urls import reverse

from tests.books import calls
from tests.console.staff import signed_in
from tollbook.accounts.models import Account, Customer, SignallingFinding
from tollbook.core.admin import exports, page_url
from tollbook.core.errors import Refused
from tollbook.core.models import Note
from tollbook.invoices.models import Invoice
from tollbook.invoices.ownership import bills_of
from tollbook.receivables import customers, papers
from tollbook.receivables.models import Payment
from tollbook.runs.models import Outcome

ACCOUNTS = """
    ban,customer,tariff,bill_day,opened,cic
    A1,Alpha,NY,31,2026-03-01,0111
    A2,Alpha,NY,31,2026-03-01,0111
    B1,Beta,NY,31,2026-03-01,0222
"""
MAY = date(2026, 5, 10)


@pytest.fixture
def billed(books):
    """March's bills, due April 30, of $89, $178 and $267."""
    books.load("accounts", ACCOUNTS)
    rows = "".join(f"{ban},C{n},Work,2026-03-05,{89 * n}\n" for n, ban in enumerate(["A1", "A2", "B1"], 1))
    books.load("charges", f"ban,reference,description,date,amount\n{rows}")
    books.bill("2026-03-31")
    return books


def named(name):
    return Customer.objects.get(name=name)


def owed(name):
    return customers.balance_of(named(name), as_of=MAY).ageing


def test_a_customer_owes_the_sum_of_its_accounts(billed):
    billed.load("payments", "ban,reference,received,amount\nA1,P1,2026-04-10,9.00")
    billed.load("disputes", "ban,reference,bill_date,opened,amount\nA2,D1,2026-03-31,2026-04-05,78.00")
    assert (owed("Alpha").total, owed("Alpha").overdue, owed("Alpha").disputed) == (258, 180, 78)
    text = papers.customer_statement_pdf(Account.objects.get(ban="A1"), day=MAY).decode()
    assert "all your accounts is <b>$258.00" in text
    assert ("A2" in text, "B1" in text) == (True, False)
    assert "$258.00" in signed_in("viewer", "Viewer").get(page_url(named("Alpha"))).text


def test_unapplied_cash_comes_off_the_customers_balance(billed):
    billed.load("receipts", "customer,reference,received,amount\nAlpha,R1,2026-04-10,300.00")
    assert owed("Alpha").total == 267 - 300


def test_an_account_passes_on_only_when_confirmed_and_its_bills_stay(billed):
    client, account = signed_in("clerk", "Billing"), Account.objects.get(ban="A2")
    answers = {
        "customer": named("Beta").pk, "tariff": account.tariff_id, "kind": "ixc", "opened": "2026-03-01",
        "bill_day": 31, "delivery": "email",
    }  # fmt: skip
    assert "Confirm that A2 passes from Alpha to Beta" in client.post(page_url(account), answers).text
    assert account.stored().customer.name == "Alpha"
    client.post(page_url(account), answers | {"other_customer": "on"})
    assert account.stored().customer.name == "Beta"
    assert (owed("Alpha").total, owed("Beta").total) == (267, 267)
    billed.bill("2026-04-30")
    assert sorted(bills_of(named("Beta")).values_list("account__ban", "date__month")) == [
        ("A2", 4), ("B1", 3), ("B1", 4),
    ]  # fmt: skip


def test_a_sheet_that_moves_an_account_says_so(billed):
    billed.load("accounts", ACCOUNTS.replace("A2,Alpha", "A2,Beta"))
    assert "A2 passes from Alpha to Beta" in billed.warnings


def test_a_name_that_is_used_again_takes_no_earlier_bills(billed):
    Customer.objects.filter(name="Alpha").update(name="Gamma")
    newcomer = Customer.objects.create(name="Alpha")
    assert (bills_of(named("Gamma")).count(), bills_of(newcomer).count()) == (2, 0)


def test_merging_keeps_bills_codes_and_notes_and_an_old_sheet_does_not_undo_it(billed):
    client, beta = signed_in("clerk", "Billing"), named("Beta")
    client.post(reverse("note", args=["accounts.customer", beta.pk]), {"text": "<b>Bought</b> by Alpha"})
    customers.merge(kept=named("Alpha"), merged=beta, reason="One carrier")
    billed.load("accounts", ACCOUNTS)
    assert "“Beta” is a former name of Alpha" in billed.warnings
    assert [customer.name for customer in Customer.objects.all()] == ["Alpha"]
    assert [account.carrier_cic for account in Account.objects.all()] == ["0111", "0111", "0222"]
    assert owed("Alpha").total == 89 * 6
    assert "formerly Beta" in client.get("/admin/search/?q=beta").text
    assert "&lt;b&gt;Bought&lt;/b&gt; by Alpha" in client.get(page_url(named("Alpha"))).text
    billed.run("verify")


def test_a_merge_does_not_spread_a_finding(billed):
    tariff = Account.objects.get(ban="B1").tariff
    SignallingFinding.objects.create(customer=named("Beta"), tariff=tariff, found=MAY, evidence="Stripped")
    with pytest.raises(Refused, match="would re-rate the traffic of Alpha"):
        customers.merge(kept=named("Alpha"), merged=named("Beta"), reason="One carrier")


def test_the_old_address_leads_to_the_one_page(billed):
    account = Account.objects.get(ban="A1")
    page = signed_in("clerk", "Receivables").get(
        f"/admin/receivables/receivable/{account.pk}/change/", follow=True
    )
    assert page.redirect_chain == [(page_url(account), 302)]
    assert all(words in page.text for words in ("Overdue", "Give notice", "Write off", "Latest activity"))


def test_one_accounts_due_bills_are_issued_from_its_page(billed):
    account = Account.objects.get(ban="A1")
    signed_in("clerk", "Billing").post(reverse("admin:accounts_account_issue_bills", args=[account.pk]))
    waiting = Outcome.objects.filter(state="waiting")
    assert {outcome.account.ban for outcome in waiting} == {"A1"}
    assert waiting.earliest("date").date == date(2026, 4, 30)


def test_a_note_is_on_its_own_record_only(billed):
    client, (first, second, _) = signed_in("clerk", "Orders"), Invoice.objects.all()
    for text in ("Called about it", " "):
        client.post(reverse("note", args=["invoices.invoice", first.pk]), {"text": text})
    assert [(note.author, note.text) for note in Note.objects.all()] == [("clerk", "Called about it")]
    assert ["Called about it" in client.get(page_url(bill)).text for bill in (first, second)] == [True, False]


def test_a_list_exports_what_its_filters_show_on_every_page(billed, monkeypatch):
    billed.load("payments", "ban,reference,received,amount\nA1,=1+1,2026-04-10,89.00")
    client = signed_in("viewer", "Viewer")
    monkeypatch.setattr(admin.site.get_model_admin(Invoice), "list_per_page", 1)
    text = client.get("/admin/invoices/invoice/?status=overdue&p=2&export=csv").getvalue().decode("utf-8-sig")
    assert sorted((r["BAN"], r["Unpaid"], r["Status"], r["Due"]) for r in csv.DictReader(StringIO(text))) == [
        ("A2", "178.00", "Overdue", "2026-04-30"),
        ("B1", "267.00", "Overdue", "2026-04-30"),
    ]
    book = openpyxl.load_workbook(BytesIO(client.get("/admin/receivables/payment/?export=xlsx").getvalue()))
    cells = {head.value: cell for head, cell in zip(*book.active.rows, strict=True)}
    assert (cells["Reference"].value, cells["Reference"].data_type) == (Payment.objects.get().reference, "s")
    assert cells["Amount"].value == Decimal(89)
    monkeypatch.setattr(exports, "MOST_ROWS", 2)
    assert (
        "at most 2 rows. Filter these 3"
        in client.get("/admin/invoices/invoice/?export=csv", follow=True).text
    )


def exported(client, url):
    assert "export=xlsx" in client.get(url).text
    return list(csv.DictReader(StringIO(client.get(f"{url}?export=csv").getvalue().decode("utf-8-sig"))))


def test_lists_that_are_worked_out_export_too(books):
    books.new_york(opened="2024-03-01")
    books.load("deposits", "ban,reference,received,amount,monthly_estimate\nNY1,DEP-1,2024-03-01,300,400")
    books.ingest(calls("2024-03-10,600,T,TG1,3125550101"))
    books.bill("2024-03-31")
    client = signed_in("viewer", "Viewer")
    [held] = exported(client, reverse("admin:billing_held"))
    assert (held["BAN"], held["Through"], held["Quantity"], held["Unit"]) == (
        "NY1",
        "2024-03-31",
        "10",
        "minutes",
    )
    [deposit] = exported(client, reverse("admin:receivables_deposit_returnable"))
    assert (deposit["Deposit"], deposit["Held since"], deposit["Amount"]) == ("DEP-1", "2024-03-01", "300.00")
    findings = exported(client, reverse("admin:compliance_rate_check"))
    assert [{name.lower(): text for name, text in row.items()} for row in findings] == books.json("lint")


def test_the_home_page_follows_each_change_at_once(billed):
    client = signed_in("viewer", "Viewer")
    assert client.get("/admin/").context["ageing"].total == 89 + 178 + 267
    billed.load("payments", "ban,reference,received,amount\nA1,P1,2026-04-10,80")
    assert client.get("/admin/").context["ageing"].total == 9 + 178 + 267
    billed.load("disputes", "ban,reference,bill_date,opened,amount\nA2,D1,2026-03-31,2026-04-10,70")
    assert client.get("/admin/").context["ageing"].disputed == 70
