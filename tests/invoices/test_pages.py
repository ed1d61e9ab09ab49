import io
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
from django.contrib.auth import get_user_model
from django.contrib.auth.models import Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.invoices import samples
from tests.invoices.history import april, march
from tollbook.accounts.models import Account
from tollbook.billing.planning import plan
from tollbook.core.models import Change, Job
from tollbook.invoices import chores, exports
from tollbook.invoices.bill import Bill
from tollbook.invoices.bill_page import Button, bill_html, extras
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.statement import statement_of
from tollbook.invoices.statement.brief import brief_statement
from tollbook.runs import jobs

pytestmark = pytest.mark.both_databases


def url(record, page="change"):
    return reverse(f"admin:invoices_{record._meta.model_name}_{page}", args=[record.pk])


@pytest.fixture
def invoice(books):
    return Invoice.objects.get(number=march(books)["number"])


def test_each_line_of_a_bill_opens_its_explanation(invoice, admin_client):
    page = admin_client.get(url(invoice)).text
    assert "$5.47" in page
    for line in invoice.lines.all():
        assert url(line) in page
        assert line.arithmetic in admin_client.get(url(line)).text


def test_a_line_shows_the_rate_it_was_billed_at_and_that_its_row_has_changed(invoice, admin_client):
    line = invoice.lines.get(jurisdiction="interstate")
    line.rate_row.rate, line.rate_row.change_reason = "0.02", "Mistyped"
    line.rate_row.store()
    page = admin_client.get(url(line)).text
    assert "100 minutes × $0.01 = $1.00" in page
    assert "The row now says $0.02" in page


def test_a_preview_unfolds_its_steps_in_place(books, invoice):
    page = bill_html(plan(Account.objects.get(), date(2026, 4, 30)))
    assert "Preview, not issued" in page
    assert f"Bill {invoice} had $5.47 of principal" in page


def test_a_long_bill_shows_its_totals_only():
    page = bill_html(samples.long(1001))
    assert "OFFICE00025" in page
    assert "$40.01" in page  # its two lines, of 2,000 and 2,001 minutes at a cent
    assert "2,000 min" not in page
    assert page.count("Element 1") == 1  # its total, and none of its 200 lines
    assert "trunk groups TG7, TG8" in bill_html(samples.every_kind(constructively_ordered=["TG7", "TG8"]))


def totals_of(statement):
    return [
        (section.title, section.total, [row.cells for t in section.tables for row in t.rows])
        for section in statement.sections
        if not section.lists_lines
    ]


def test_the_databases_totals_of_a_bill_are_those_of_its_lines(books):
    books.new_york()
    sample = samples.every_kind(paid=None)
    invoice = sample.invoice
    invoice.account, invoice.counter = Account.objects.get(), 1
    invoice.line_count, invoice.activity_count, invoice.late_charges = len(sample.lines), 0, 0
    invoice.save()
    for line in sample.lines:
        line.invoice, line.account = invoice, invoice.account
    Line.objects.bulk_create(sample.lines)
    brief = totals_of(brief_statement(invoice))
    assert brief == totals_of(statement_of(Bill.of(invoice), summary=True))
    assert [section.total for section in brief_statement(invoice).charged] == [
        Decimal(total) for total in ("60.50", "200.00", "4.50", "183.59")
    ]
    [summary] = [rows for title, _, rows in brief if title == "Usage summary"]
    assert summary[-1] == ["Total usage", "10,083", "2,000", "$183.59"]  # 83 − 500 + 10,000 + 500 minutes


def test_a_long_bills_page_reads_one_line_for_each_element(invoice, admin_client, monkeypatch):
    monkeypatch.setattr("tollbook.invoices.bill_page.MOST_LINES_SHOWN", 1)
    read, from_db = [], Line.from_db
    monkeypatch.setattr(Line, "from_db", lambda *row: read.append(row) or from_db(*row))
    page = admin_client.get(url(invoice)).text
    assert (invoice.line_count, len(read)) == (3, 2)
    assert all(expected in page for expected in ["Search its lines", "1–3", "350", "$5.47"])


def test_a_bill_keeps_the_kind_of_pdf_that_its_account_had_chosen(books, invoice):
    sheet = "ban,customer,tariff,bill_day,opened,summary_pdf\nNY1,Example Long Distance,NY,31,2026-03-01,"
    books.load("accounts", sheet + "yes")
    april(books)
    books.load("accounts", sheet + "no")
    assert [bill.header.get("summary", False) for bill in Invoice.objects.all()] == [False, True]


def test_downloads_need_their_permissions_and_call_records_are_logged(invoice, client):
    line = invoice.lines.first()
    open_to_viewers = [url(invoice), url(invoice, "pdf"), url(invoice, "csv"), url(line), url(line, "text")]
    with_calls = [url(invoice, "package"), url(line, "calls")]

    def statuses():
        return [client.get(address).status_code for address in open_to_viewers + with_calls]

    assert statuses() == [302] * 7
    client.force_login(user := get_user_model().objects.create_user("analyst", is_staff=True))
    assert statuses() == [403] * 7
    user.user_permissions.set(Permission.objects.filter(codename__in=["view_invoice", "view_line"]))
    assert statuses() == [200] * 5 + [403] * 2
    user.user_permissions.add(Permission.objects.get(codename="view_callfile"))
    assert statuses() == [200] * 7
    assert Change.objects.filter(who="analyst", reason__startswith="Downloaded").count() == 2


def test_a_lost_pdf_is_reported_on_the_bills_page(invoice, admin_client, settings):
    (settings.MEDIA_ROOT / invoice.document.path).unlink()
    assert "is missing" in admin_client.get(url(invoice, "pdf"), follow=True).text


def test_a_big_package_is_made_once_by_a_job_and_kept_for_a_week(invoice, admin_client, monkeypatch):
    monkeypatch.setattr(exports, "MOST_CALLS_AT_ONCE", 3)
    address = url(invoice, "package")
    assert "Make it" in admin_client.get(address).text
    for _ in range(2):
        assert "It is being made" in admin_client.post(address, follow=True).text
    jobs.run(Job.objects.get(label__startswith="Verification").pk)
    chores.daily(date.today() + timedelta(5))
    assert (
        "calls/2026-03-01-to-2026-03-31.csv"
        in ZipFile(io.BytesIO(admin_client.get(address).getvalue())).namelist()
    )
    chores.daily(date.today() + timedelta(9))
    assert "Make it" in admin_client.get(address).text


def test_pages_ask_no_more_of_the_database_for_more_rows(books, invoice, admin_client):
    def queries(bill):
        lists = [reverse(f"admin:invoices_{name}_changelist") for name in ("invoice", "line")]
        with CaptureQueriesContext(connection) as asked:
            for address in [*lists, url(bill), url(Line.objects.filter(invoice=bill).first())]:
                assert admin_client.get(address).status_code == 200
        return len(asked)

    queries(invoice)  # fills the caches
    before = queries(invoice)
    assert queries(Invoice.objects.get(number=april(books)["number"])) <= before


def test_other_apps_buttons_are_shown_only_to_those_who_may_use_them(monkeypatch):
    offered = [Button(label=name, url="/", permission=name) for name in ("allowed", "forbidden")]
    monkeypatch.setattr(
        "tollbook.core.hooks.modules", lambda name: [SimpleNamespace(buttons=lambda bill: offered)]
    )
    user = SimpleNamespace(has_perm=lambda name: name == "allowed")
    assert extras("buttons", None, user) == offered[:1]
    assert extras("panels", None, user) == []
