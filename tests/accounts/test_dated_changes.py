from datetime import date

import pytest
from django.core.management import CommandError

from tests.books import OFFICES
from tollbook.accounts.models import Account, Office

MOVES = """
    clli,state,area,v,h,effective
    ALBYNYXADS0,NY,frontier,4700,1700,2026-07-01
    ALBYNYXADS0,NY,frontier,4640,1630,2026-05-01
"""
KINDS = "ban,customer,tariff,bill_day,opened,kind,kind_effective\n"
NY1 = "NY1,Example Long Distance,NY,31,2026-03-01"


def site(day, clli="ALBYNYXADS0"):
    found = Office.objects.get(clli=clli).site_on(date.fromisoformat(day))
    return found.area, found.v, found.h


def test_an_office_changes_from_a_day_and_reloading_changes_nothing(books):
    books.new_york()
    books.load("offices", MOVES)
    assert site("2026-04-30") == ("verizon", 4640, 1630)
    assert site("2026-05-01") == site("2026-06-30") == ("frontier", 4640, 1630)
    assert site("2026-07-01") == ("frontier", 4700, 1700)
    assert "nothing changed" in books.load("offices", MOVES)
    assert "nothing changed" in books.load("offices", OFFICES)


def test_a_dated_row_without_the_area_column_keeps_the_area(books):
    books.new_york()
    books.load("offices", "clli,state,v,h,effective\nALBYNYXADS0,NY,1,2,2026-05-01")
    assert site("2026-05-01") == ("verizon", 1, 2)


def test_an_office_that_first_arrives_dated_starts_with_its_earliest_row(books, django_assert_num_queries):
    books.load("offices", MOVES)
    assert site("2020-01-01") == ("frontier", 4640, 1630)
    office = Office.objects.get()
    with django_assert_num_queries(1):
        assert office.change_days() == office.change_days() == [date(2026, 7, 1)]


@pytest.mark.parametrize("known", [True, False])
def test_a_kind_holds_from_its_day(books, known):
    if known:
        books.open_account()
    sheet = f"{KINDS}{NY1},end_user,2026-08-01\n{NY1},cmrs,2026-05-01"
    books.load("accounts", sheet)
    account = Account.objects.get()
    assert [account.kind_on(date(2026, month, 1)) for month in (4, 5, 8)] == ["ixc", "cmrs", "end_user"]
    assert account.kind_change_days() == [date(2026, 5, 1), date(2026, 8, 1)]
    assert "nothing changed" in books.load("accounts", sheet)


def test_a_day_needs_its_kind(books):
    with pytest.raises(CommandError, match="needs the kind"):
        books.load("accounts", f"{KINDS}{NY1},,2026-05-01")
