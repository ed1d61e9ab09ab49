"""The same money counts once, and money taken back is taken back, in whatever order the files come."""

from itertools import permutations

import pytest
from django.core.management import CommandError
from django.db import transaction
from django.db.models import Sum
from django.urls import reverse

from tests.receivables.bank_files import bai2, nacha
from tests.receivables.desk import Desk, day
from tollbook.receivables import operations, queries, verify
from tollbook.receivables.bank.tally import tallies
from tollbook.receivables.models import BankFile, BankItem, BankReport, Payment


@pytest.fixture
def take(books):
    Desk(books)
    Desk(books, ban="B2")
    return lambda *texts: books.json("bank", *map(books.file, texts))


def standing():
    """Dollars paid, dollars of unapplied cash, and the count of what waits."""
    assert not list(verify.problems())
    assert not any(tally.difference for file in BankFile.objects.all() for tally in tallies(file))
    paid = Payment.objects.filter(returned=None).aggregate(sum=Sum("amount"))["sum"] or 0
    return paid, queries.unapplied_cash(), queries.waiting_bank_items().count()


CREDIT = bai2("165,10000,0,REF1,,A1")
ITEMS = ("116,6000,0,L1,,A1", "116,4000,0,L2,,B2")
TOTAL = "115,10000,0,LB,,LOCKBOX"
REVERSAL = bai2("558,10000,0,X,REF1,", day="260414")
CASES = {
    "correction": ([CREDIT, bai2("165,1000,0,REF1,,A1", status="3", stamp="0900")], (10, 0, 0)),
    "correction that keeps one": (
        [bai2("165,100,0,R1,,A1", "165,200,0,R2,,"), bai2("165,100,0,R1,,A1", status="3", stamp="0900")],
        (1, 0, 0),
    ),
    "deletion": ([CREDIT, bai2(status="2", stamp="0900")], (0, 0, 0)),
    "deleted and sent again": (
        [CREDIT, bai2(status="2", stamp="0900"), bai2("165,10000,0,REF1,,A1", stamp="1000")],
        (100, 0, 0),
    ),
    "test": ([CREDIT, bai2("165,500,0,T,,A1", status="4")], (100, 0, 0)),
    "interim": ([bai2("165,10000,0,,,A1", modifier="3"), CREDIT], (100, 0, 0)),
    "interim with another reference": ([bai2("165,10000,0,T1,,A1", modifier="3"), CREDIT], (100, 0, 1)),
    "equal checks": ([bai2(*["115,500,0,LB,,A1"] * 2, stamp=s) for s in ("0800", "0900")], (10, 0, 0)),
    "two payers under one reference": ([bai2(f"115,500,0,LB,,{ban}") for ban in ("A1", "B2")], (10, 0, 0)),
    "total after items": ([bai2(*ITEMS, TOTAL)], (100, 0, 0)),
    "total in another file": ([bai2(TOTAL), bai2(*ITEMS)], (100, 0, 0)),
    "total, then with items": ([bai2(TOTAL, modifier="3"), bai2(TOTAL, *ITEMS)], (100, 0, 0)),
    "total with some items": ([bai2(TOTAL, ITEMS[0])], (60, 0, 1)),
    "reversal": ([CREDIT, REVERSAL], (0, 0, 0)),
    "deleted reversal": ([CREDIT, REVERSAL, bai2(day="260414", status="2", stamp="0900")], (100, 0, 0)),
    "own codes": ([bai2("930,100,0,R1,,A1", "970,50,0,R2,,A1")], (0, 1, 2)),
    "returned payment of ours": ([bai2("257,100,0,R1,,A1")], (0, 1, 1)),
    "one entry twice": ([nacha((100, "A1"), (100, "A1")).replace("110000002", "110000001")], (1, 1, 1)),
    "final sent again": (
        [bai2("165,100,0,,,A1", modifier="3"), *(bai2("165,100,0,R,,BAN A1", stamp=s) for s in ("09", "10"))],
        (1, 0, 0),
    ),
    "settled twice": ([nacha((100, "A1"), settled=n) for n in ("100", "125")], (1, 0, 1)),
}


@pytest.mark.parametrize("case", CASES)
def test_every_order_of_the_files_ends_the_same(take, case):
    files, expected = CASES[case]
    for order in permutations(files):
        with transaction.atomic():
            take(*order, order[0])
            assert standing() == expected, order
            transaction.set_rollback(True)


def test_every_reversal_code_takes_its_credit_back(take):
    for n, code in enumerate((552, 554, 555, 557, 558, 566, 694), 1):
        take(bai2(f"165,{n}00,0,REF{n},,A1", f"{code},{n}00,0,X{n},REF{n},"))
    assert standing() == (0, 0, 0)


def test_a_reversal_reported_twice_leaves_an_equal_payment_alone(take):
    take(CREDIT, bai2("165,10000,0,REF2,,A1", day="260413"), REVERSAL)
    take(bai2("555,10000,0,Y,REF1,A1", day="260415"))
    assert standing() == (100, 0, 1)


def test_staff_are_asked_about_a_credit_that_the_final_report_lacks(take):
    take(bai2("165,700,0,,,B2", modifier="3"), CREDIT)
    question = queries.waiting_bank_items().get()
    assert "does not list it" in question.remark
    operations.apply_return(item=question, original=question.questions)
    assert standing() == (100, 0, 0)


def test_a_possible_repeat_becomes_cash_when_staff_apply_it(take):
    take(bai2(TOTAL, ITEMS[0]))
    account = Payment.objects.get().account
    operations.apply_credit(item=queries.waiting_bank_items().get(), account=account, amount=40)
    assert standing() == (100, 60, 1)


def test_items_stored_without_their_account_and_day_are_still_found(take):
    files = bai2("165,10000,0,REF1,77,A1", "175,500,0,,,B2"), nacha((300, "A1"), day="260401", settled="125")
    take(*files)
    BankReport.objects.all().delete()
    BankFile._base_manager.update(credits=None, returns=None)
    BankItem._base_manager.update(code="", bank_account="", stated_day=None, made="")
    assert take(files[1] + "\n", files[1])["duplicate"] == 2
    take(bai2(status="2", stamp="0900"))
    assert standing() == (3, 0, 0)


def test_money_counts_from_its_settlement_and_never_from_an_earlier_value_date(take):
    take(nacha((100, "A1"), day="260401", settled="099"), bai2("195,200,V,260301,,R,,A1"))
    assert sorted(payment.counts_from for payment in Payment.objects.all()) == [day("04-09"), day("04-10")]


def test_a_file_that_windows_saved_is_the_same_file(take, books, tmp_path):
    text = bai2("175,500,0,,,O\N{RIGHT SINGLE QUOTATION MARK}NEIL A1")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "saved").write_text(text, encoding, newline="\r\n")
        books.run("bank", tmp_path / "saved")
    assert standing() == (5, 0, 0)


def test_a_file_that_a_spreadsheet_saved_is_refused_by_name(take):
    for text in (
        CREDIT[1:],
        CREDIT.replace("/\n", "/,,,\n"),
        CREDIT.replace("REF1", "1.11111E+14"),
        CREDIT.replace(",", "\t"),
        nacha((100, "A1")).replace("9" * 94, "1E+94"),
    ):
        with pytest.raises(CommandError, match="a spreadsheet"):
            take(text)


def test_a_files_page_accounts_for_its_detail(take, admin_client):
    take(CREDIT, bai2("165,10000,0,REF1,,A1", TOTAL, *ITEMS, "195,700,0,W,,"))
    credits = tallies(file := BankFile.objects.first())[0]
    assert (credits.detail, credits.posted, credits.waiting) == (307, 100, 7)
    assert (credits.duplicate, credits.set_aside) == (100, 100)
    page = admin_client.get(reverse("admin:receivables_bankfile_change", args=[file.pk])).text
    assert "$307.00" in page
    assert "is accounted for" in page
