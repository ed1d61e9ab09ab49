from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from tests.receivables.bank_files import bai2, nacha
from tests.receivables.desk import Desk, day
from tollbook.receivables import operations, queries
from tollbook.receivables.bank.matching import suggestions
from tollbook.receivables.models import BankItem, Payment

MARCH = day("03-15")


@pytest.fixture
def desk(books):
    """A1 owes 1,000 on bill 2026-000001, and B2 owes 250 on 2026-000002."""
    desk = Desk(books)
    desk.bill("03-15")
    Desk(books, ban="B2", charge="250").bill("03-15")
    yield desk
    books.run("verify")


def take(books, *texts, options=()):
    return books.json("bank", *map(books.file, texts), *options)


def paid():
    return list(Payment.objects.order_by("id").values_list("account__ban", "bill_date", "amount"))


@pytest.mark.parametrize(
    ("text", "payments"),
    [
        ("INV 2026-000001", [("A1", MARCH, 1250)]),
        ("inv2026000001, thanks", [("A1", MARCH, 1250)]),
        ("BAN#a1 3/16, thanks", [("A1", None, 1250)]),
        ("PAYING/\n88,A1 2026-000001", [("A1", MARCH, 1250)]),
        ("2026-000001 2026-000002", [("A1", MARCH, 1000), ("B2", MARCH, 250)]),
        ("A1 AND B2", [("A1", None, 1000), ("B2", None, 250)]),
        ("A12 XA1 A1-2 2026-0000011", []),
        ("", []),
    ],
)
def test_a_credit_is_matched_by_whole_names(desk, text, payments):
    counts = take(desk.books, bai2(f"165,125000,0,REF1,,{text}"))
    matched = int(bool(payments))
    assert counts == {
        "credits": 1,
        "amount": "1250.00",
        "matched": matched,
        "unmatched": 1 - matched,
        "duplicate": 0,
    }
    assert paid() == payments
    assert queries.unapplied_cash() == (0 if payments else 1250)


def test_a_bill_of_one_account_with_anothers_ban_waits(desk):
    assert take(desk.books, bai2("165,100000,0,REF1,,B2 2026-000001"))["unmatched"] == 1


def test_a_short_number_is_a_ban_only_with_a_label(desk):
    desk.books.open_account("1001")
    take(desk.books, bai2("165,100,0,R1,,SUITE 1001", "165,200,0,R2,,ACCT NO. 1001"))
    assert paid() == [("1001", None, 2)]


def test_ctx_segments_that_break_inside_a_number_split_one_payment(desk):
    advice = (
        "ST*820*1\\REF*TN*"
        + "X" * 50
        + "\\RMR*IV*2026-000001**600.00*1000.00\\RMR*IV*2026-000002**250\\SE*4*1\\"
    )
    assert "2026-000001" not in nacha((85000, advice))
    assert take(desk.books, nacha((85000, advice), sec="CTX").replace("\n", ""))["matched"] == 1
    assert paid() == [("A1", MARCH, 600), ("B2", MARCH, 250)]
    assert Payment.objects.first().received == day("04-10")


@pytest.mark.parametrize(
    ("advice", "why"),
    [
        ("RMR*IV*2026-000001**600.00\\RMR*IV*2026-000002**200.00\\", "add up to $800.00"),
        ("RMR*IV*2026-000001**600.00\\RMR*IV*2026-000099**250.00\\", "2026-000099"),
        ("RMR*IV*2026-000001**900.00\\RMR*IV*2026-000002**-50.00\\", "deduction"),
    ],
)
def test_doubtful_advice_waits_whole(desk, advice, why):
    take(desk.books, nacha((85000, advice)))
    assert paid() == []
    assert why in BankItem.objects.get().remark


def test_the_same_file_or_credit_twice_posts_once(desk):
    first = bai2("165,10000,0,REF1,,A1", "175,500,0,,,", "175,500,0,,,")
    assert take(desk.books, first, first)["duplicate"] == 3
    again = take(desk.books, bai2("165,10000,0,REF1,,A1 RESENT", "165,10000,0,REF2,,A1", stamp="1700"))
    assert (again["duplicate"], again["matched"]) == (1, 1)
    assert (queries.balance(desk.account), queries.unapplied_cash()) == (800, 10)


def test_a_trace_number_used_again_on_another_day_is_a_new_credit(desk):
    take(desk.books, nacha((10000, "A1")), nacha((10000, "A1"), day="260413"), nacha((10000, "A1")))
    assert paid() == [("A1", None, 100)] * 2


def test_money_that_may_be_in_the_books_already_is_not_posted_again(desk):
    desk.pay("04-10", "70")
    take(desk.books, nacha((10000, "A1")), bai2("165,3000,0,REF9,,A1"))
    counts = take(
        desk.books,
        bai2("165,10000,0,REF1,,A1 TRACE 111111110000001", "195,7000,0,REF2,,A1"),
        bai2("165,3000,0,REF9,,A1", day="260413"),
    )
    assert (counts["duplicate"], counts["unmatched"]) == (1, 2)


@pytest.mark.parametrize(
    ("funds", "counts_from"),
    [
        ("0", "04-10"),
        ("1", "04-13"),
        ("2", "04-14"),
        ("V,260420,", "04-20"),
        ("S,100,0,0", "04-10"),
        ("D,1,3,100", "04-15"),
    ],
)
def test_funds_count_from_the_business_day_they_clear(desk, funds, counts_from):
    take(desk.books, bai2(f"115,100,{funds},REF1,,A1"))
    assert Payment.objects.get().counts_from == day(counts_from)


def test_debits_summaries_and_test_groups_are_not_credits(desk):
    files = (
        bai2("475,100,0,R1,,A1", "140,100,0,R2,,A1"),
        bai2("165,100,0,R3,,A1", status="4"),
        nacha((100, "A1"), code="27"),
    )
    assert take(desk.books, *files)["credits"] == 0


@pytest.mark.parametrize("text", ["RETURN OF REF1", "NSF A1"])
def test_a_return_takes_back_every_payment_of_its_credit(desk, text):
    take(desk.books, bai2("165,125000,0,REF1,,A1 B2"))
    assert take(desk.books, bai2(f"555,125000,0,RET1,,{text}", day="260420"))["credits"] == 0
    assert [payment.returned for payment in Payment.objects.all()] == [day("04-20")] * 2


def test_a_nacha_reversal_is_a_return(desk):
    take(
        desk.books,
        nacha((10000, "A1")),
        nacha((10000, "A1"), day="260413", code="27", description="REVERSAL"),
    )
    assert Payment.objects.get().returned == day("04-13")


def test_a_return_that_could_be_either_of_two_waits(desk):
    take(desk.books, bai2("165,100,0,REF1,,A1", "165,100,0,REF2,,A1", "557,100,0,RET1,,A1"))
    operations.apply_return(
        item=queries.waiting_bank_items().get(), original=BankItem.objects.get(reference="REF2")
    )
    assert Payment.objects.get(returned__isnull=False).reference == "REF2"


def test_staff_split_unapplied_cash_and_it_counts_from_the_banks_date(desk):
    take(desk.books, bai2("195,110000,0,REF1,,NO NAME"))
    assert desk.late("04-15") == [15]
    item = BankItem.objects.get()
    operations.apply_credit(item=item, account=desk.account, amount=Decimal(1000))
    with pytest.raises(ValidationError, match=r"Only \$100.00"):
        operations.apply_credit(item=item, account=desk.account, amount=Decimal(101))
    assert desk.late("05-15") == [-15]
    operations.set_aside(item=item, reason="Rent")
    assert queries.unapplied_cash() == 0
    operations.reopen(item=item)
    Payment.objects.get().delete()
    assert queries.unapplied_cash() == 1100


def test_a_bill_of_the_same_amount_is_suggested(desk):
    take(desk.books, bai2("195,25000,0,REF1,,NO NAME"))
    assert [(idea.account.ban, idea.bill_date) for idea in suggestions(BankItem.objects.get())] == [
        ("B2", MARCH)
    ]


def test_a_suggestion_says_when_its_bill_is_already_paid(desk):
    take(desk.books, bai2("195,100000,0,REF1,,NO NAME"))
    assert "paid" not in suggestions(BankItem.objects.get())[0].why
    desk.pay("04-12", "1000")
    assert "already paid" in suggestions(BankItem.objects.get())[0].why


GOOD = bai2("165,10000,0,REF1,,A1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("ban,amount\nA1,5", "neither BAI2"),
        (GOOD[: GOOD.index("49,")], "line 4: The file is cut short"),
        (GOOD.replace("165,10000", "165,90000"), r"line 5: .*\$100.00, but its amounts add up to \$900.00"),
        (GOOD.replace("165,10000", "165,1OOOO"), "line 4: The amount “1OOOO”"),
        (GOOD.replace("USD", "CAD"), "in CAD"),
        (GOOD.replace("03,1234567,USD/\n", ""), "line 3: Record 16 is out of place"),
        (bai2(day="261341"), "line 2: The as-of date"),
        (nacha((100, "A1"))[: 95 * 4], "cut short"),
        (
            nacha((100, "A1")).replace("0000000100 ", "0000000900 ", 1),
            r"line 5: The batch control gives \$1.00",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_stored(books, text, cause):
    with pytest.raises(CommandError, match=cause):
        take(books, GOOD, text)
    assert not BankItem.objects.exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\N{NO-BREAK SPACE}"),
        ("EXAMPLE", "ÉXAMPLE"),
        ("EXAMPLE", "E\N{COMBINING ACUTE ACCENT}XAMPLE"),
        ("EXAMPLE", "ÉXAMPL"),  # the same width in bytes
    ],
)
def test_accents_and_odd_spaces_do_not_move_a_nacha_files_columns(desk, old, new):
    assert take(desk.books, nacha((100, "BAN A1")).replace(old, new))["matched"] == 1
    item = BankItem.objects.get()
    assert (item.received, item.reference) == (day("04-10"), "111111110000001")


def test_a_preview_stores_nothing(desk):
    assert take(desk.books, GOOD, options=["--preview"])["matched"] == 1
    assert not BankItem.objects.exists()


@pytest.mark.parametrize(
    ("name", "credits", "amount"),
    [
        ("bai2_moj_svb_us.bai2", 2, "13959.96"),
        ("bai2_moov_sample2.txt", 4, "309500.00"),
        ("bai2_moov_sample3.txt", 13, "397.13"),
        ("nacha_dfdl_ccd_valid_1_nolines.ach", 8, "1263242.13"),
        ("nacha_dfdl_ctx_valid_1.ach", 3, "3011928.15"),
        ("nacha_moov_txp-credit.ach", 1, "123.45"),
    ],
)
def test_real_files_read(books, public, name, credits, amount):
    counts = books.json("bank", public / "bank" / name)
    assert (counts["credits"], counts["amount"], counts["unmatched"]) == (credits, amount, credits)
    books.run("verify")


def test_real_files_that_cannot_be_trusted_say_why(books, public):
    with pytest.raises(CommandError, match="in CAD"):
        books.run("bank", public / "bank" / "bai2_moov_sample1.txt")
    edited = next((public / "bank").glob("bai2_moov_sample4*"))
    with pytest.raises(CommandError, match="control total"):
        books.run("bank", edited)
    assert books.json("bank", edited, "--ignore-totals")["unmatched"] == 9
