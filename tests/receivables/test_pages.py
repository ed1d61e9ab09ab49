"""The pages, as staff use them."""

import re

import pytest
from django.apps import apps
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from tests.console.staff import signed_in
from tests.receivables.bank_files import bai2
from tests.receivables.desk import Desk, day
from tollbook.receivables import attention, operations, queries
from tollbook.receivables.models import (
    Adjustment,
    BankItem,
    Cutoff,
    Deposit,
    Dispute,
    Notice,
    Payment,
    Waiver,
)


@pytest.fixture
def desk(books):
    desk = Desk(books, "NY")
    desk.row("deposits", received="03-01", amount="300", monthly_estimate="500")
    desk.bill("04-15")
    return desk


@pytest.fixture
def clerk(db):
    return signed_in("clerk", "Receivables")


def url(name, *ids):
    return reverse(f"admin:receivables_{name}", args=ids)


def confirmed(client, address, **answers):
    shown = client.post(address, answers).content.decode()
    return client.post(
        address, answers | {"previewed": re.search(r'name="previewed" value="(\w+)"', shown)[1]}
    )


def test_a_viewer_can_open_every_page_and_change_nothing(desk, books):
    desk.pay("04-01", "100")
    desk.dispute("04-02", "50", resolved="04-20", upheld="10")
    books.run("bank", books.file(bai2("195,100000,0,REF1,,NO NAME")))
    notice = operations.give_notice(account=desk.account, mailed=day("04-20"), certified_number="1")
    operations.cut_off(account=desk.account, step="suspend", day=day("06-01"), notice=notice)
    viewer = signed_in("viewer", "Viewer")
    pages = [item.url for item in attention.items(day("06-01"))]
    pages += [url("entry_journal"), url("entry_journal") + "?start=2026-01-01&end=2026-12-31&csv=1"]
    pages += [
        reverse("admin:invoices_invoice_change", args=[desk.invoice().pk]),
        url("notice_pdf", notice.pk),
    ]
    for model in filter(admin.site.is_registered, apps.get_app_config("receivables").get_models()):
        name = model._meta.model_name
        pages += [
            url(f"{name}_changelist"),
            *(url(f"{name}_change", row.pk) for row in model.objects.all()[:1]),
        ]
        assert viewer.get(url(f"{name}_add")).status_code == 403
    assert {page: code for page in pages if (code := viewer.get(page, follow=True).status_code) != 200} == {}
    for action in (
        url("dispute_open", desk.invoice().pk),
        url("receivable_close", desk.account.pk),
        url("receivable_give_notice", desk.account.pk),
        url("payment_record_return", Payment.objects.get().pk),
        url("bankitem_apply", BankItem.objects.get().pk),
    ):
        assert viewer.post(action).status_code == 403


def test_a_payment_names_its_bill_by_number_and_can_be_returned(desk, clerk):
    answers = {"account": desk.account.pk, "reference": "1001", "amount": "1000", "received": "2026-04-10"}
    assert (
        "has no bill “nope”"
        in clerk.post(url("payment_add"), answers | {"bill_date": "nope"}).content.decode()
    )
    clerk.post(url("payment_add"), answers | {"bill_date": desk.invoice().number})
    payment = Payment.objects.get()
    assert (payment.bill_date, queries.balance(desk.account)) == (day("03-15"), 15)
    clerk.post(url("payment_change", payment.pk), answers | {"bill_date": "2026-03-15", "amount": "900"})
    assert queries.balance(desk.account) == 115
    clerk.post(url("payment_record_return", payment.pk), {"day": "2026-04-20"})
    assert queries.balance(desk.account) == 1015


def test_a_dispute_on_lines_with_an_attachment_is_resolved(desk, clerk):
    bill = desk.invoice()
    answers = {
        "reference": "C-7",
        "opened": "2026-04-01",
        "lines": [bill.lines.get().pk],
        "reason": "Not ours",
    }
    clerk.post(url("dispute_open", bill.pk), answers)
    dispute = Dispute.objects.get()
    assert (dispute.amount, dispute.lines.count()) == (1000, 1)
    clerk.post(url("dispute_add_note", dispute.pk), {"file": SimpleUploadedFile("claim.html", b"<p>Claim")})
    file = clerk.get(url("dispute_attachment", dispute.notes.get().pk))
    assert (file.getvalue(), file["Content-Disposition"]) == (
        b"<p>Claim",
        'attachment; filename="claim.html"',
    )
    confirmed(clerk, url("dispute_resolve", dispute.pk), day="2026-05-01", upheld="250", resolution="In part")
    assert queries.balance(desk.account) == 765
    assert b"Credit memo" in clerk.get(url("dispute_letter", dispute.pk)).getvalue()


@pytest.mark.parametrize(("amount", "done"), [("1000.00", True), ("1000.01", False)])
def test_a_large_write_off_waits_for_a_second_person(desk, clerk, amount, done):
    answers = {
        "account": desk.account.pk,
        "kind": "write_off",
        "date": "2026-05-01",
        "amount": amount,
        "reason": "Gone",
    }
    assert clerk.post(url("adjustment_add"), answers).status_code == 302
    assert Adjustment.objects.exists() == done


def test_a_waiver_and_a_later_due_date_are_entered_from_the_bill(desk, clerk):
    page = clerk.get(reverse("admin:invoices_invoice_change", args=[desk.invoice().pk])).content.decode()
    assert "Waive its late charges" in page
    clerk.post(
        url("waiver_add"),
        {"account": desk.account.pk, "bill_date": desk.invoice().number, "reason": "Goodwill"},
    )
    clerk.post(
        url("dueextension_add"), {"invoice": desk.invoice().pk, "arrived": "2026-03-31", "proof": "Postmark"}
    )
    assert (Waiver.objects.get().bill_date, queries.due_date(desk.invoice())) == (day("03-15"), day("04-20"))


def test_from_notice_to_cut_off_to_closing(desk, clerk):
    account = desk.account.pk
    confirmed(
        clerk,
        url("receivable_give_notice", account),
        ground="non_payment",
        mailed="2026-04-20",
        certified_number="7",
    )
    confirmed(clerk, url("notice_act", Notice.objects.get().pk), step="refuse_orders", day="2026-06-01")
    clerk.post(
        url("cutoff_restore", Cutoff.objects.get().pk), {"day": "2026-06-05", "reason": "Agreed a plan"}
    )
    assert Cutoff.objects.get().restored == day("06-05")
    confirmed(clerk, url("receivable_close", account), day="2026-06-10", reason="Left")
    assert (Deposit.objects.get().ends, queries.balance(desk.account)) == (day("06-10"), 715)


def test_unapplied_cash_is_applied_to_a_bill(desk, clerk, books):
    books.run("bank", books.file(bai2("195,100000,0,REF1,,NO NAME")))
    answers = {"account": desk.account.pk, "bill": "2026-03-15", "amount": "1000.00"}
    for _ in range(2):
        clerk.post(url("bankitem_apply", BankItem.objects.get().pk), answers)
    assert (Payment.objects.get().received, queries.unapplied_cash()) == (day("04-10"), 0)
