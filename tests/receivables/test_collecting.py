from io import BytesIO

import pytest
from django.core.management import CommandError
from pypdf import PdfReader

from tests.books import total
from tests.receivables.desk import Desk, day
from tollbook.core.errors import Refused
from tollbook.receivables import attention, chores, letters, operations, papers
from tollbook.receivables.models import Letter


def notice(desk, mailed, **more):
    return operations.give_notice(
        account=desk.account, mailed=day(mailed), **{"certified_number": "9400 0001"} | more
    )


def cut_off(desk, when, step="refuse_orders", **more):
    return operations.cut_off(account=desk.account, step=step, day=day(when), **more)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())


def test_each_late_bill_brings_one_reminder_without_what_is_disputed(books):
    desk = Desk(books, "MD")
    desk.charge("04-05", "50")
    desk.bill("04-15")
    desk.dispute("04-01", "400")
    for when in ("04-18", "04-19", "04-19", "04-20", "05-19", "05-20"):
        chores.daily(day(when))
    assert [(letter.date, letter.facts["total"]) for letter in Letter.objects.order_by("date")] == [
        (day("04-19"), "600.00"),
        (day("05-20"), "650.00"),
    ]


@pytest.mark.parametrize(
    ("tariff", "first_day", "runs_out"),
    [("NY", "04-15", "05-15"), ("MD", "04-15", "04-25"), ("WV", "05-15", "05-20")],
)
def test_notice_needs_a_past_due_bill_and_must_run_its_days(books, tariff, first_day, runs_out):
    desk = Desk(books, tariff)
    desk.bill("03-15")
    with pytest.raises(Refused, match="past due"):
        notice(desk, first_day.replace("15", "14"))
    given = notice(desk, first_day)
    assert (given.runs_out, given.amount) == (day(runs_out), 1000)
    with pytest.raises(Refused, match="runs until"):
        cut_off(desk, runs_out, notice=given)
    counts = {item.title: item.count for item in attention.items(day("05-21"))}
    assert counts["Notices that have run out"] == 1
    assert cut_off(desk, "05-21", notice=given).ground == "non_payment"


def test_new_york_needs_certified_mail_and_ignores_amounts_in_dispute(books):
    desk = Desk(books, "NY")
    desk.bill("03-15")
    with pytest.raises(Refused, match="certified mail"):
        notice(desk, "04-20", certified_number="")
    desk.dispute("04-01", "1000")
    with pytest.raises(Refused, match="nothing past due"):
        notice(desk, "04-20")


def test_a_notice_that_was_paid_does_not_cover_later_bills(books):
    desk = Desk(books)
    desk.charge("04-05", "50")
    desk.bill("04-15")
    given = notice(desk, "04-20")
    desk.pay("05-01", "1000")
    with pytest.raises(Refused, match="new notice"):
        cut_off(desk, "06-01", notice=given)


def test_orders_are_refused_only_once_staff_decide_and_until_they_restore(books):
    desk = Desk(books, "UT")
    desk.bill("03-15")
    given = notice(desk, "04-20")

    def order(name, applied):
        return books.load("orders", f"order,ban,element,quantity,applied\n{name},A1,trunk,1,{day(applied)}")

    order("O1", "05-25")
    cutoff = cut_off(desk, "06-01", notice=given)
    with pytest.raises(CommandError, match="refused since Jun 1, 2026"):
        order("O2", "06-02")
    operations.restore(cutoff=cutoff, day=day("06-10"))
    assert "added" in order("O2", "06-10")


def test_disconnection_makes_termination_charges_due_and_restoring_needs_the_balance(books):
    desk = Desk(books, "WV", charge=None)
    books.load("rates", "tariff,element,rate,effective,ban\nWV,pri_voice_data,300,2026-01-01,A1")
    books.load("services", "service,ban,element,quantity,starts\nS1,A1,pri_voice_data,1,2026-03-16")
    desk.row("deposits", received="03-01", amount="200", monthly_estimate="300")
    desk.bill("05-15")
    cutoff = cut_off(desk, "06-15", "disconnect", notice=notice(desk, "06-01"))
    june = desk.bill("06-15")
    assert (total(june, "minimum_period"), june["adjustments"]) == (9 * 300, "-200.00")
    with pytest.raises(Refused, match="must first pay"):
        operations.restore(cutoff=cutoff, day=day("06-20"))
    desk.pay("06-20", june["balance"])
    assert operations.restore(cutoff=cutoff, day=day("06-20")).restored == day("06-20")


def test_only_the_tariffs_own_grounds_need_no_notice(books):
    west_virginia, new_york = Desk(books, "WV"), Desk(books, "NY", ban="B2")
    assert (
        cut_off(west_virginia, "04-01", "suspend", ground="hazard", details="Exposed wiring").notice is None
    )
    for desk, ground in ((west_virginia, "non_payment"), (new_york, "hazard")):
        with pytest.raises(Refused, match="written notice"):
            cut_off(desk, "04-01", ground=ground, details="Why")


def test_letters_print_their_facts(books_with_pdfs):
    desk = Desk(books_with_pdfs, "NY")
    desk.bill("03-15")
    desk.pay("04-01", "100")
    desk.dispute("04-02", "400", reason="<b>Not ours</b>")
    printed = text_of(letters.pdf_of(notice(desk, "04-20").letter))
    assert all(fact in printed for fact in ("9400 0001", "May 20, 2026", "$500.00", "NY PSC No. 1 §2.I.H"))
    dispute = operations.resolve_dispute(dispute=desk.account.disputes.get(), day=day("05-01"), upheld=150)
    printed = text_of(papers.resolution_pdf(dispute))
    assert all(fact in printed for fact in ("Credit memo", "upheld in part", "$150.00", "<b>Not ours</b>"))
    printed = text_of(papers.statement_pdf(desk.account, start=day("04-01"), end=day("05-31")))
    assert all(
        fact in printed for fact in ("brought forward $1,000.00", "-$100.00 $900.00", "balance is $750.00")
    )
