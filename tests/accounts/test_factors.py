from datetime import date

import pytest

from tollbook.accounts.factors import first_day
from tollbook.accounts.models import Account
from tollbook.accounts.queries import factor_book
from tollbook.tariffs.calendar import Cycle
from tollbook.tariffs.terms import Terms


@pytest.mark.parametrize(
    ("kind", "reported", "starts"),
    [
        ("piu", "2026-03-11", "2026-04-01"),  # its 15th business day is the period's first
        ("piu", "2026-03-12", "2026-05-01"),
        ("piu_8yy", "2026-05-08", "2026-06-01"),  # Memorial Day makes the 15th June 1
        ("piu_8yy", "2026-05-11", "2026-07-01"),
        ("piu", "2025-12-01", "2026-03-10"),  # before the account opened
        ("pvu_a", "2026-03-31", "2026-04-01"),
        ("intra_mta", "2026-04-01", "2026-05-01"),
    ],
)
def test_a_reported_factor_starts_with_a_later_period(kind, reported, starts):
    cycle = Cycle(date(2026, 3, 10), 31)
    assert (
        str(first_day(kind=kind, reported=date.fromisoformat(reported), cycle=cycle, terms=Terms())) == starts
    )


def test_a_trunk_groups_factor_wins_then_the_latest_then_the_later_report(books):
    books.new_york()
    books.load(
        "factors",
        """
        kind,percent,ban,trunk_group,reported,effective
        piu,10,,TG1,,2026-03-01
        piu,30,NY1,,2026-03-05,
        piu,20,NY1,,2026-03-02,
        piu,40,NY1,,,2026-04-02
        """,
    )
    book = factor_book(Account.objects.get())
    assert [book.on(date(2026, month, 1), "piu", Terms()).percent for month in (3, 4, 5)] == [50, 30, 40]
    assert book.on(date(2026, 5, 1), "piu_8yy", Terms(), trunk_group="TG1").percent == 10
